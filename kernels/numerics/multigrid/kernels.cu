// The twin of the loops in _matrix.py, and the vector algebra of _cycle.py.
//
// A thread owns a row. Away from faults a warp's rows share one pattern, so its offsets and values are
// broadcast and its reads of x are runs; patterns differ from row to row, which rules out a fixed tile.

#define BLOCK 256

static __device__ __forceinline__ long long own_row() { return (long long)blockIdx.x * BLOCK + threadIdx.x; }

// A row of (matrix + C'C) x, where `fitted` is C x and `slots` finds the row among those of C'.
static __device__ __forceinline__ double product(
    long long row, const int* patterns, const long long* starts, const int* offsets, const double* values,
    const int* slots, const long long* data_starts, const int* data_columns, const double* data_values,
    const double* fitted, const double* x)
{
    double total = 0.0;
    const int pattern = patterns[row], slot = slots[row];
    for (long long k = starts[pattern]; k < starts[pattern + 1]; ++k) total += values[k] * x[row + offsets[k]];
    if (slot >= 0)
        for (long long k = data_starts[slot]; k < data_starts[slot + 1]; ++k) total += data_values[k] * fitted[data_columns[k]];
    return total;
}

__global__ void apply(
    long long size, const int* __restrict__ patterns, const long long* __restrict__ starts,
    const int* __restrict__ offsets, const double* __restrict__ values, const int* __restrict__ slots,
    const long long* __restrict__ data_starts, const int* __restrict__ data_columns,
    const double* __restrict__ data_values, const double* __restrict__ fitted, const double* __restrict__ x,
    double* result)
{
    const long long row = own_row();
    if (row < size)
        result[row] = product(row, patterns, starts, offsets, values, slots, data_starts, data_columns, data_values, fitted, x);
}

// One Chebyshev step, fused with its product.
__global__ void relax(
    long long size, const int* __restrict__ patterns, const long long* __restrict__ starts,
    const int* __restrict__ offsets, const double* __restrict__ values, const int* __restrict__ slots,
    const long long* __restrict__ data_starts, const int* __restrict__ data_columns,
    const double* __restrict__ data_values, const double* __restrict__ fitted, const double* __restrict__ x,
    double* older, const double* __restrict__ right, const double* __restrict__ scaling, double momentum, double rate)
{
    const long long row = own_row();
    if (row >= size) return;
    const double image = product(row, patterns, starts, offsets, values, slots, data_starts, data_columns, data_values, fitted, x);
    older[row] = x[row] + momentum * (x[row] - older[row]) + rate * scaling[row] * (right[row] - image);
}

// Compressed rows: the transfers between grids, C, and the coarsest inverse.
__global__ void add_product(
    long long size, const long long* __restrict__ starts, const int* __restrict__ columns,
    const double* __restrict__ values, const double* __restrict__ x, double* result)
{
    const long long row = own_row();
    if (row >= size) return;
    double total = 0.0;
    for (long long k = starts[row]; k < starts[row + 1]; ++k) total += values[k] * x[columns[k]];
    result[row] += total;
}

// result = a result + b other
__global__ void combine(long long size, double* result, double a, const double* other, double b)
{
    const long long row = own_row();
    if (row < size) result[row] = a * result[row] + b * other[row];
}

__global__ void multiply(
    long long size, double* result, const double* __restrict__ first, const double* __restrict__ second)
{
    const long long row = own_row();
    if (row < size) result[row] = first[row] * second[row];
}

// Each block's share of the sum of first * second, or with `largest` of the greatest |first|. Its order is
// fixed, so the result is the same from run to run.
__global__ void reduce(
    long long size, const double* __restrict__ first, const double* __restrict__ second, int largest, double* shares)
{
    __shared__ double partial[BLOCK];
    double own = 0.0;
    for (long long row = own_row(); row < size; row += (long long)gridDim.x * BLOCK)
        own = largest ? fmax(own, fabs(first[row])) : own + first[row] * second[row];
    partial[threadIdx.x] = own;
    for (unsigned half = BLOCK / 2; half > 0; half /= 2) {
        __syncthreads();
        if (threadIdx.x < half) {
            const double other = partial[threadIdx.x + half];
            partial[threadIdx.x] = largest ? fmax(partial[threadIdx.x], other) : partial[threadIdx.x] + other;
        }
    }
    if (threadIdx.x == 0) shares[blockIdx.x] = partial[0];
}
