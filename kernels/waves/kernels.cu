// The twin of _stencil.py, _snapshots.py and _time_loop.py, whose notes explain the scheme.
//
// Planes are [rows, width] with z fastest, so a warp lies along z. Every plane has a frame of FRAME zeros,
// which is wider than any stencil. `pml_x` and `pml_z` are the absorbing layer's profiles.
// The blocks' third index counts shots. What changes from step to step comes last among the parameters.

#define FRAME 8
#define HALO 4
#define BLOCK_Z 32
#define BLOCK_X 8
#define TAPS 8
#define WEIGHTS 12
#define STAGGERED 5

enum Plane { INNER_X = 2, OUTER_X, INNER_Z, OUTER_Z, SPARE_X, SPARE_Z };
enum Profile { GAIN, DECAY, HALF_GAIN, HALF_DECAY, FRICTION, INVERSE };
enum Interior { LEFT, RIGHT, TOP, BOTTOM };

// One row of the table `shots`: a wavefield's sizes, and where its arrays are.
struct Shot {
    long long receivers, source_nodes, sources;
    float *fields, *records;
    const float* amplitudes;
    // The receivers' taps are [tap, point], so that a warp reads them in a run.
    const long long* corners;
    const float *along_x, *along_z;
    // The entries of source node n begin at starts[n]; each has a source among `points`, and its share.
    const long long* nodes;
    const int *starts, *points;
    const float* shares;
    // Snapshots, and the strengths of scattering or the images.
    float *frames, *planes;
};

static __device__ __forceinline__ const Shot& own(const long long* shots)
{
    return reinterpret_cast<const Shot*>(shots)[blockIdx.z];
}

// The first derivative midway between `at` and `at + gap`.
static __device__ __forceinline__ float slope(const float* at, long long gap, const float* weights)
{
    return weights[STAGGERED] * (at[gap] - at[0]) + weights[STAGGERED + 1] * (at[2 * gap] - at[-gap])
         + weights[STAGGERED + 2] * (at[3 * gap] - at[-2 * gap]);
}

static __device__ __forceinline__ float update_memory(float* memory, float value, float gain, float decay)
{
    return *memory = decay * *memory + gain * value;
}

// The inner memory variables, which the step then differentiates. A free surface has no layer above it.
__global__ void update_inner_memory(
    const long long* __restrict__ shots, int rows, int width, const float* __restrict__ weights,
    const float* __restrict__ pml_x, const float* __restrict__ pml_z, int now)
{
    float* fields = own(shots).fields;
    const int k = FRAME + blockIdx.x * BLOCK_Z + threadIdx.x, row = FRAME + blockIdx.y * BLOCK_X + threadIdx.y;
    if (row >= rows - FRAME || k >= width - FRAME) return;
    const long long plane = (long long)rows * width, at = (long long)row * width + k;
    const float* pressure = fields + now * plane + at;
    const float along_x = pml_x[HALF_GAIN * rows + row], along_z = pml_z[HALF_GAIN * width + k];
    if (along_x != 0.0f)
        update_memory(fields + INNER_X * plane + at, slope(pressure, width, weights), along_x, pml_x[HALF_DECAY * rows + row]);
    if (along_z != 0.0f)
        update_memory(fields + INNER_Z * plane + at, slope(pressure, 1, weights + WEIGHTS), along_z, pml_z[HALF_DECAY * width + k]);
}

// The rows and columns of the `interior` meet no memory variable.
__global__ void step_pressure(
    const long long* __restrict__ shots, int rows, int width, const float* __restrict__ weights,
    const float* __restrict__ pml_x, const float* __restrict__ pml_z, const float* __restrict__ courant,
    const int* __restrict__ interior, int free_surface, int now)
{
    float* fields = own(shots).fields;
    __shared__ float tile[BLOCK_X + 2 * HALO][BLOCK_Z + 2 * HALO];
    const long long plane = (long long)rows * width;
    const int first_k = FRAME + blockIdx.x * BLOCK_Z, first_row = FRAME + blockIdx.y * BLOCK_X;
    for (int i = threadIdx.y; i < BLOCK_X + 2 * HALO; i += BLOCK_X) {
        for (int j = threadIdx.x; j < BLOCK_Z + 2 * HALO; j += BLOCK_Z) {
            const int row = first_row + i - HALO, k = first_k + j - HALO;
            // Pressure is odd about a free surface.
            const bool mirrored = free_surface && k < FRAME;
            float value = 0.0f;
            if (row < rows && k < width)
                value = fields[now * plane + (long long)row * width + (mirrored ? 2 * FRAME - k : k)];
            tile[i][j] = mirrored ? -value : value;
        }
    }
    __syncthreads();
    const int k = first_k + threadIdx.x, row = first_row + threadIdx.y;
    if (row < rows - FRAME && k < width - FRAME) {
        const int i = threadIdx.y + HALO, j = threadIdx.x + HALO;
        const long long at = (long long)row * width + k;
        const float here = tile[i][j];
        float xx = weights[0] * here, zz = weights[WEIGHTS] * here;
#pragma unroll
        for (int gap = HALO; gap > 0; --gap) {
            xx += weights[gap] * (tile[i - gap][j] + tile[i + gap][j]);
            zz += weights[WEIGHTS + gap] * (tile[i][j - gap] + tile[i][j + gap]);
        }
        if (row < interior[LEFT] || row >= interior[RIGHT]) {
            xx += slope(fields + INNER_X * plane + at - width, width, weights);
            xx += update_memory(fields + OUTER_X * plane + at, xx, pml_x[GAIN * rows + row], pml_x[DECAY * rows + row]);
        }
        if (k < interior[TOP] || k >= interior[BOTTOM]) {
            zz += slope(fields + INNER_Z * plane + at - 1, 1, weights + WEIGHTS);
            zz += update_memory(fields + OUTER_Z * plane + at, zz, pml_z[GAIN * width + k], pml_z[DECAY * width + k]);
        }
        float* other = fields + (1 - now) * plane + at;
        const float motion = here - *other;
        *other = here + (motion - pml_x[FRICTION * rows + row] * motion + courant[at] * (xx + zz));
    }
}

// Each thread gathers all the sources that touch its node, so no two write to one place.
__global__ void inject(
    const long long* __restrict__ shots, int rows, int width, const float* __restrict__ courant, int next, int step)
{
    const Shot& shot = own(shots);
    const int n = blockIdx.x * blockDim.x + threadIdx.x;
    if (n >= shot.source_nodes) return;
    const float* amplitudes = shot.amplitudes + step * shot.sources;
    float push = 0.0f;
    for (int entry = shot.starts[n]; entry < shot.starts[n + 1]; ++entry)
        push += shot.shares[entry] * amplitudes[shot.points[entry]];
    shot.fields[(long long)next * rows * width + shot.nodes[n]] += courant[shot.nodes[n]] * push;
}

__global__ void record(const long long* __restrict__ shots, int rows, int width, int now, int sample)
{
    const Shot& shot = own(shots);
    const long long point = blockIdx.x * blockDim.x + threadIdx.x, count = shot.receivers;
    if (point >= count) return;
    const float* corner = shot.fields + (long long)now * rows * width + shot.corners[point];
    float total = 0.0f;
    for (int i = 0; i < TAPS; ++i) {
        float line = 0.0f;
        for (int j = 0; j < TAPS; ++j) line += corner[(long long)i * width + j] * shot.along_z[j * count + point];
        total += line * shot.along_x[i * count + point];
    }
    shot.records[sample * count + point] = total;
}

// Before a step: the field that it would give with no force.
__global__ void open_frame(
    const long long* __restrict__ shots, int rows, int width, const float* __restrict__ pml_x, int now, int frame)
{
    const int k = FRAME + blockIdx.x * BLOCK_Z + threadIdx.x, row = FRAME + blockIdx.y * BLOCK_X + threadIdx.y;
    if (row >= rows - FRAME || k >= width - FRAME) return;
    const Shot& shot = own(shots);
    const long long plane = (long long)rows * width, at = (long long)row * width + k;
    const float here = shot.fields[now * plane + at], motion = here - shot.fields[(1 - now) * plane + at];
    shot.frames[frame * plane + at] = here + (motion - pml_x[FRICTION * rows + row] * motion);
}

// After it: the frame becomes p_tt dt^2.
__global__ void close_frame(const long long* __restrict__ shots, int rows, int width, int next, int frame)
{
    const int k = FRAME + blockIdx.x * BLOCK_Z + threadIdx.x, row = FRAME + blockIdx.y * BLOCK_X + threadIdx.y;
    if (row >= rows - FRAME || k >= width - FRAME) return;
    const Shot& shot = own(shots);
    const long long plane = (long long)rows * width, at = (long long)row * width + k;
    shot.frames[frame * plane + at] = shot.fields[next * plane + at] - shot.frames[frame * plane + at];
}

__global__ void scatter(const long long* __restrict__ shots, int rows, int width, int next, int frame)
{
    const int k = FRAME + blockIdx.x * BLOCK_Z + threadIdx.x, row = FRAME + blockIdx.y * BLOCK_X + threadIdx.y;
    if (row >= rows - FRAME || k >= width - FRAME) return;
    const Shot& shot = own(shots);
    const long long plane = (long long)rows * width, at = (long long)row * width + k;
    shot.fields[next * plane + at] += shot.planes[at] * shot.frames[frame * plane + at];
}

static __device__ __forceinline__ float undo_pml_filter(float* memory, float value, float decay, float inverse)
{
    const float result = (value - decay * *memory) * inverse;
    *memory = value - result;
    return result;
}

// The adjoint field passes through the PML's stretching at every step. At a frame it adds to the first of
// `planes` images, and the frame's square to any second; between frames, `planes` is zero.
__global__ void correlate(
    const long long* __restrict__ shots, int rows, int width, const float* __restrict__ pml_x,
    const float* __restrict__ pml_z, const int* __restrict__ interior, int now, int frame, int planes)
{
    const int k = FRAME + blockIdx.x * BLOCK_Z + threadIdx.x, row = FRAME + blockIdx.y * BLOCK_X + threadIdx.y;
    const bool in_side_pml = row < interior[LEFT] || row >= interior[RIGHT];
    const bool in_end_pml = k < interior[TOP] || k >= interior[BOTTOM];
    if (row >= rows - FRAME || k >= width - FRAME || !(in_side_pml || in_end_pml || planes)) return;
    const long long plane = (long long)rows * width, at = (long long)row * width + k;
    const Shot& shot = own(shots);
    float *fields = shot.fields, value = fields[now * plane + at];
    if (in_side_pml)
        value = undo_pml_filter(fields + SPARE_X * plane + at, value, pml_x[DECAY * rows + row], pml_x[INVERSE * rows + row]);
    if (in_end_pml)
        value = undo_pml_filter(fields + SPARE_Z * plane + at, value, pml_z[DECAY * width + k], pml_z[INVERSE * width + k]);
    if (!planes) return;
    const float source = shot.frames[frame * plane + at];
    shot.planes[at] += value * source;
    if (planes > 1) shot.planes[plane + at] += source * source;
}
