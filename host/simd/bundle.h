// A Bundle is several vectors ("parts") that go through each operation together. The noise
// generators and the sum-product decoder use it for long chains of dependent operations, such as
// Philox or a logarithm. With one vector the processor would wait for each result, whereas the
// independent chains of several vectors overlap.
#pragma once

#include "vector.h"

namespace tannery {

template <class V, int count> struct Bundle {
    static constexpr int size = count;
    V parts[count];
};

// Returns the bundle whose part i is make(i).
template <int count, class Make> TN_FN auto bundle(Make make) {
    Bundle<decltype(make(0)), count> made;
    TN_UNROLL for (int i = 0; i < count; ++i) made.parts[i] = make(i);
    return made;
}

// Returns part i of a bundle. Any other value is broadcast: it is the same in every part.
template <class T> TN_FN const T &part(const T &same, int) { return same; }
template <class V, int count> TN_FN const V &part(const Bundle<V, count> &all, int i) {
    return all.parts[i];
}

#define TN_BUNDLE_OPERATOR(op)                                                                     \
    template <class V, int n, class T>                                                             \
    TN_FN Bundle<V, n> operator op(const Bundle<V, n> &a, const T &b) {                            \
        return bundle<n>([&](int i) { return a.parts[i] op part(b, i); });                         \
    }                                                                                              \
    template <class T, class V, int n, class = std::enable_if_t<std::is_arithmetic_v<T>>>          \
    TN_FN Bundle<V, n> operator op(T a, const Bundle<V, n> &b) {                                   \
        return bundle<n>([&](int i) { return a op b.parts[i]; });                                  \
    }
TN_BUNDLE_OPERATOR(+)
TN_BUNDLE_OPERATOR(-)
TN_BUNDLE_OPERATOR(*)
TN_BUNDLE_OPERATOR(/)
TN_BUNDLE_OPERATOR(&)
TN_BUNDLE_OPERATOR(|)
TN_BUNDLE_OPERATOR(^)
TN_BUNDLE_OPERATOR(<<)
TN_BUNDLE_OPERATOR(>>)
#undef TN_BUNDLE_OPERATOR

template <class V, int n> TN_FN Bundle<V, n> smaller(Bundle<V, n> a, Bundle<V, n> b) {
    return bundle<n>([&](int i) { return smaller(a.parts[i], b.parts[i]); });
}
template <class V, int n> TN_FN Bundle<V, n> larger(Bundle<V, n> a, Bundle<V, n> b) {
    return bundle<n>([&](int i) { return larger(a.parts[i], b.parts[i]); });
}

// Lifts One::name to bundles by applying it to each part. The enclosing lane type must define
// `One`, the lane type of a single vector, and `parts`.
#define TN_BY_PART(name)                                                                           \
    template <class... Arguments> static TN_FN auto name(const Arguments &...arguments) {          \
        return bundle<parts>([&](int i) { return One::name(part(arguments, i)...); });             \
    }

} // namespace tannery
