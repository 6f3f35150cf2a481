// Enough of CUDA to compile the kernels with the host compiler. Each thread of a block is a
// coroutine, and a barrier hands over to the next one.
#include <ucontext.h>

#include <cmath>
#include <cstring>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#define __CUDACC__
#define __global__
#define __device__
#define __forceinline__
#define __shared__ static __attribute__((section("shared_memory")))

extern char __start_shared_memory[] __attribute__((weak, visibility("hidden")));
extern char __stop_shared_memory[] __attribute__((weak, visibility("hidden")));

static struct {
    unsigned x;
} threadIdx, blockIdx, blockDim;

template <class To, class From> To same_bits(From from) {
    static_assert(sizeof(To) == sizeof(From));
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}
inline long long __double_as_longlong(double x) { return same_bits<long long>(x); }
inline double __longlong_as_double(long long x) { return same_bits<double>(x); }
inline int __float_as_int(float x) { return same_bits<int>(x); }
inline float __int_as_float(int x) { return same_bits<float>(x); }
inline double __dsqrt_rn(double x) { return std::sqrt(x); }

namespace emulator {

constexpr size_t stack_bytes = 1 << 17;
static ucontext_t scheduler, threads[1024];
static std::function<void()> body;
static unsigned finished;

static void run_thread() {
    body();
    ++finished;
}

// Returns false if some threads end while others wait at a barrier.
static bool run_block(unsigned size, bool backwards) {
    static std::vector<char> stacks;
    if (stacks.size() < size * stack_bytes) stacks.resize(size * stack_bytes);
    // Shared memory starts out as rubbish on a device too.
    for (char *byte = __start_shared_memory; byte != __stop_shared_memory; ++byte) *byte = 0x5A;
    for (unsigned i = 0; i < size; ++i) {
        getcontext(&threads[i]);
        threads[i].uc_stack = {&stacks[i * stack_bytes], 0, stack_bytes};
        threads[i].uc_link = &scheduler;
        makecontext(&threads[i], run_thread, 0);
    }
    for (finished = 0; finished == 0;) {
        for (unsigned i = 0; i < size; ++i) {
            threadIdx.x = backwards ? size - 1 - i : i;
            swapcontext(&scheduler, &threads[threadIdx.x]);
        }
    }
    return finished == size;
}

// As NumPy names it, with * for a pointer that is read and & for one that is written.
template <class T> std::string type_name() {
    if constexpr (std::is_pointer_v<T>) {
        using Target = std::remove_pointer_t<T>;
        return (std::is_const_v<Target> ? "*" : "&") + type_name<std::remove_const_t<Target>>();
    } else {
        const char *kind = std::is_floating_point_v<T> ? "f" : std::is_signed_v<T> ? "i" : "u";
        return kind + std::to_string(sizeof(T));
    }
}

template <class... T> std::string signature(void (*)(T...)) {
    return ((type_name<T>() + " ") + ...);
}

template <class... T, size_t... i>
void call(void (*kernel)(T...), void **arguments, std::index_sequence<i...>) {
    kernel(*static_cast<T *>(arguments[i])...);
}

// The order of blocks and of threads changes, since a kernel may rely on neither.
template <class... T>
int launch(void (*kernel)(T...), unsigned grid, unsigned block, void **arguments) {
    static bool backwards;
    backwards = !backwards;
    body = [=] { call(kernel, arguments, std::index_sequence_for<T...>()); };
    blockDim.x = block;
    for (unsigned i = 0; i < grid; ++i) {
        blockIdx.x = backwards ? grid - 1 - i : i;
        if (!run_block(block, i % 2)) return 1;
    }
    return 0;
}

} // namespace emulator

static void __syncthreads() { swapcontext(&emulator::threads[threadIdx.x], &emulator::scheduler); }

extern "C" long shared_bytes() { return __stop_shared_memory - __start_shared_memory; }

#define EXPORT_KERNEL(name)                                                                        \
    extern "C" const char *signature_##name() {                                                    \
        static const std::string text = emulator::signature(name);                                 \
        return text.c_str();                                                                       \
    }                                                                                              \
    extern "C" int launch_##name(unsigned grid, unsigned block, void **arguments) {                \
        return emulator::launch(name, grid, block, arguments);                                     \
    }
