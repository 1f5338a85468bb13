// The twin of _tables.py and _summation.py, for migration with first arrivals.
//
// A thread owns one image point, so sums need no atomics, and a warp reads its tables in a run.
// Tables are [station, TIME DIRECTION DIP, point].

#define BLOCK_COLUMNS 32
#define BLOCK_ROWS 8
#define BLOCK 256
#define TAPERED 0.3f
#define PI 3.14159265358979f

enum Row { TIME, DIRECTION, DIP, TABLE_ROWS };
enum Place { AT_ROW, AT_COLUMN, ONE_ROW, ONE_COLUMN, OTHER_ROW, OTHER_COLUMN, SHARE, PER_GAP, PLACES };
enum Label { TRACE, SOURCE, RECEIVER, BIN, LABELS };
enum Number { MIDPOINT, SOURCE_STEP, RECEIVER_STEP, NUMBERS };

static __device__ __forceinline__ int clamped(int index, int size) { return min(max(index, 0), size - 1); }

static __device__ __forceinline__ float distance(float a, float b) { return sqrtf(a * a + b * b + 1e-12f); }

// The CPU's own approximation of atan2, so that both taper and bin alike.
static __device__ __forceinline__ float direction(float a, float b)
{
    const float ratio = fminf(fabsf(a), fabsf(b)) / (fmaxf(fabsf(a), fabsf(b)) + 1e-30f), square = ratio * ratio;
    const float series = 0.180141f + square * (-0.085133f + square * 0.0208351f);
    float angle = ratio * (0.999866f + square * (-0.3302995f + square * series));
    if (fabsf(a) > fabsf(b)) angle = PI / 2 - angle;
    if (b < 0.0f) angle = PI - angle;
    return a < 0.0f ? -angle : angle;
}

// Block z is the station. For each, `pairs` names two maps, and `places` holds its position, their two
// origins, the second's share and the reciprocal of their gap.
__global__ void tabulate(
    float* tables, int rows, int columns, const float* __restrict__ maps, int map_rows, int map_columns,
    const int* __restrict__ row_nodes, const int* __restrict__ column_nodes,
    const float* __restrict__ row_places, const float* __restrict__ column_places,
    const int* __restrict__ pairs, const float* __restrict__ places, float dt, float shift)
{
    __shared__ float times[BLOCK_ROWS + 2][BLOCK_COLUMNS + 2];
    __shared__ float dips[BLOCK_ROWS + 2][BLOCK_COLUMNS + 2];
    const long long map_size = (long long)map_rows * map_columns, points = (long long)rows * columns;
    const float* place = places + PLACES * blockIdx.z;
    const float* one = maps + pairs[2 * blockIdx.z] * map_size;
    const float* other = maps + pairs[2 * blockIdx.z + 1] * map_size;
    const int first_row = blockIdx.y * BLOCK_ROWS, first_column = blockIdx.x * BLOCK_COLUMNS;
    for (int i = threadIdx.y; i < BLOCK_ROWS + 2; i += BLOCK_ROWS) {
        for (int j = threadIdx.x; j < BLOCK_COLUMNS + 2; j += BLOCK_COLUMNS) {
            const int row = clamped(first_row + i - 1, rows), column = clamped(first_column + j - 1, columns);
            const long long node = (long long)row_nodes[row] * map_columns + column_nodes[column];
            const float a = row_places[row], b = column_places[column];
            const float slowness = (1.0f - place[SHARE]) * one[node] / distance(a - place[ONE_ROW], b - place[ONE_COLUMN])
                                 + place[SHARE] * other[node] / distance(a - place[OTHER_ROW], b - place[OTHER_COLUMN]);
            times[i][j] = slowness * distance(a - place[AT_ROW], b - place[AT_COLUMN]) / dt;
            dips[i][j] = (other[node] - one[node]) * place[PER_GAP] / dt;
        }
    }
    __syncthreads();
    const int row = first_row + threadIdx.y, column = first_column + threadIdx.x;
    if (row < rows && column < columns) {
        const int i = threadIdx.y + 1, j = threadIdx.x + 1;
        const float height = row_places[clamped(row + 1, rows)] - row_places[clamped(row - 1, rows)];
        const float length = column_places[clamped(column + 1, columns)] - column_places[clamped(column - 1, columns)];
        float* table = tables + TABLE_ROWS * points * blockIdx.z + (long long)row * columns + column;
        table[TIME * points] = times[i][j] - shift;
        table[DIRECTION * points] = direction(height != 0.0f ? (times[i + 1][j] - times[i - 1][j]) / height : 0.0f,
                                              length != 0.0f ? (times[i][j + 1] - times[i][j - 1]) / length : 0.0f);
        table[DIP * points] = dips[i][j];
    }
}

// `labels` and `numbers` are [row, turn]. Turns come bin by bin, so that a sum stays in a register; they
// are staged in shared memory. An `angle_step` of zero means that traces bring their own bins.
__global__ void migrate(
    float* image, long long points, int bins, const float* __restrict__ x, const float* __restrict__ sources,
    const float* __restrict__ receivers, const float* __restrict__ samples, int levels, int length,
    int turns, const int* __restrict__ labels, const float* __restrict__ numbers,
    float level_rate, float per_metre, float per_radian, float first_angle, float angle_step)
{
    __shared__ int label[LABELS][BLOCK];
    __shared__ float number[NUMBERS][BLOCK];
    const long long point = (long long)blockIdx.x * BLOCK + threadIdx.x;
    const bool inside = point < points;
    const float position = inside ? x[point] : 0.0f;
    float sum = 0.0f;
    int held = 0;
    for (int first = 0; first < turns; first += BLOCK) {
        const int count = min(BLOCK, turns - first), own = threadIdx.x;
        if (own < count) {
            for (int row = 0; row < LABELS; ++row) label[row][own] = labels[(long long)row * turns + first + own];
            for (int row = 0; row < NUMBERS; ++row) number[row][own] = numbers[(long long)row * turns + first + own];
        }
        __syncthreads();
        for (int turn = 0; inside && turn < count; ++turn) {
            const float reach = 1.0f / TAPERED - fabsf(position - number[MIDPOINT][turn]) * per_metre;
            if (reach <= 0.0f) continue;
            const float* source = sources + TABLE_ROWS * points * label[SOURCE][turn] + point;
            const float* receiver = receivers + TABLE_ROWS * points * label[RECEIVER][turn] + point;
            const float gap = fabsf(source[DIRECTION * points] - receiver[DIRECTION * points]);
            const float opening = fminf(gap, 2 * PI - gap);
            const float ramp = fminf(fminf(1.0f / TAPERED - opening * per_radian, reach), 1.0f);
            if (ramp <= 0.0f) continue;
            const float time = fminf(fmaxf(source[TIME * points] + receiver[TIME * points], 0.0f), length - 2.0f);
            int level = 0;
            if (levels > 1) {
                const float moveout = fabsf(number[SOURCE_STEP][turn] * source[DIP * points] + number[RECEIVER_STEP][turn] * receiver[DIP * points]);
                level = (int)fminf(fmaxf(floorf(level_rate * sqrtf(moveout) + (0.5f - level_rate)), 0.0f), levels - 1.0f);
            }
            const float* trace = samples + ((long long)label[TRACE][turn] * levels + level) * length + (int)time;
            const float value = (trace[0] + (trace[1] - trace[0]) * (time - floorf(time))) * ramp * ramp * (3.0f - 2.0f * ramp);
            if (angle_step != 0.0f) {
                const float place = fminf(fmaxf((0.5f * opening - first_angle) / angle_step + 1.0f, 0.0f), bins + 1.0f);
                const int above = (int)place;
                const float upper = value * (place - above);
                if (above >= 1 && above <= bins) image[(above - 1) * points + point] += value - upper;
                if (above < bins) image[above * points + point] += upper;
            } else {
                if (label[BIN][turn] != held) {
                    image[held * points + point] += sum;
                    held = label[BIN][turn];
                    sum = 0.0f;
                }
                sum += value;
            }
        }
        __syncthreads();
    }
    if (inside) image[held * points + point] += sum;
}
