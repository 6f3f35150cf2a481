// Several vectors that go through each operation together. One alone leaves the processor waiting
// on a long chain of operations, as in Philox or in a logarithm.
#pragma once

#include "vector.h"

namespace tannery {

template <class V, int count> struct Bundle {
    static constexpr int size = count;
    V parts[count];
};

template <int count, class Make> TN_FN auto bundle(Make make) {
    Bundle<decltype(make(0)), count> made;
    TN_UNROLL for (int i = 0; i < count; ++i) made.parts[i] = make(i);
    return made;
}

// Anything else is the same in all parts.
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

// In a lane type of `parts` vectors of the lane type One: a function of One, part by part.
#define TN_BY_PART(name)                                                                           \
    template <class... Arguments> static TN_FN auto name(const Arguments &...arguments) {          \
        return bundle<parts>([&](int i) { return One::name(part(arguments, i)...); });             \
    }

} // namespace tannery
