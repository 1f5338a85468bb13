// Enough of CUDA to run the kernels' own sources on a CPU, in tests.
//
// A thread is a C++20 coroutine that pauses at each barrier. Blocks run one after another, so shared memory
// is static. Threads run forward and backward in turn, so that a missing barrier changes the result.
#include <algorithm>
#include <cmath>
#include <coroutine>
#include <cstring>
#include <string>
#include <tuple>
#include <type_traits>
#include <vector>

using std::max;
using std::min;

struct Index { unsigned x, y, z; };
static Index threadIdx, blockIdx, blockDim, gridDim;
static std::coroutine_handle<> paused;

#define __global__
#define __device__
#define __forceinline__ inline
#define __shared__ static
#define __syncthreads() co_await Barrier{}

struct Barrier : std::suspend_always {
    void await_suspend(std::coroutine_handle<> thread) { paused = thread; }
};

template <class... Parameters> struct std::coroutine_traits<void, Parameters...> {
    struct promise_type {
        void get_return_object() {}
        std::suspend_never initial_suspend() { return {}; }
        std::suspend_never final_suspend() noexcept { return {}; }
        void return_void() {}
        void unhandled_exception() {}
    };
};

enum Status { LAUNCHED, WRONG_ARGUMENTS, DIVERGED };

// A pointer may come as any unsigned word.
template <class T> bool accepts(char code)
{
    if (std::is_pointer_v<T>) return code == 'P' || code == 'L';
    if (std::is_floating_point_v<T>) return code == (sizeof(T) == 4 ? 'f' : 'd');
    return sizeof(T) == 4 ? code == 'i' : code == 'l' || code == 'q';
}

template <class T> T take(const char* packed, size_t& at)
{
    T value;
    at = (at + sizeof(T) - 1) / sizeof(T) * sizeof(T);
    std::memcpy(&value, packed + at, sizeof(T));
    at += sizeof(T);
    return value;
}

// `packed` holds the arguments as the driver takes them, and `codes` their types as Python's struct has them.
template <class... Parameters>
int launch(void (*kernel)(Parameters...), const unsigned* sizes, const char* packed, const char* codes)
{
    size_t at = 0, number = 0;
    if (codes && (std::strlen(codes) != sizeof...(Parameters) || !(accepts<Parameters>(codes[number++]) && ...)))
        return WRONG_ARGUMENTS;
    const std::tuple<Parameters...> arguments{take<Parameters>(packed, at)...};
    gridDim = {sizes[0], sizes[1], sizes[2]};
    blockDim = {sizes[3], sizes[4], sizes[5]};
    const unsigned count = blockDim.x * blockDim.y * blockDim.z;
    std::vector<std::coroutine_handle<>> threads(count);
    std::vector<Index> indices;
    for (unsigned k = 0; k < count; ++k) indices.push_back({k % blockDim.x, k / blockDim.x % blockDim.y, k / blockDim.x / blockDim.y});
    static unsigned rounds = 0;
    for (blockIdx.z = 0; blockIdx.z < gridDim.z; ++blockIdx.z)
        for (blockIdx.y = 0; blockIdx.y < gridDim.y; ++blockIdx.y)
            for (blockIdx.x = 0; blockIdx.x < gridDim.x; ++blockIdx.x)
                for (unsigned waiting = count, first = 1; waiting; first = 0) {
                    waiting = 0;
                    const bool backward = ++rounds % 2;
                    for (unsigned turn = 0; turn < count; ++turn) {
                        const unsigned k = backward ? count - 1 - turn : turn;
                        threadIdx = indices[k];
                        paused = nullptr;
                        first ? std::apply(kernel, arguments) : threads[k].resume();
                        waiting += bool(threads[k] = paused);
                    }
                    if (waiting && waiting != count) return DIVERGED;
                }
    return LAUNCHED;
}

#define EXPORT(name) \
    extern "C" int launch_##name(const unsigned* sizes, const char* packed, const char* codes) \
    { return launch(name, sizes, packed, codes); }
