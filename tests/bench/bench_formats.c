/* For a torus of a given number of triangles, each format's size, CPU time, and peak memory beyond
 * the mesh: `bench_formats [TRIANGLES [FORMAT]]`. The bytes go to a drain that only counts them. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "api/base/number.h"
#include "api/formats/formats.h"

#define LEAST_SECONDS 0.2
enum { PIECE_SIZE = 1 << 16 };

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static isocert_geometry torus(size_t side) {
    size_t count = side * side;
    isocert_geometry mesh = {.vertex_count = count,
                             .positions = calloc(3 * count, sizeof(double)),
                             .normals = calloc(3 * count, sizeof(float)),
                             .triangle_count = 2 * count,
                             .indices = calloc(6 * count, sizeof(uint32_t)),
                             .triangle_flags = calloc(2 * count, 1)};
    if (!mesh.positions || !mesh.normals || !mesh.indices || !mesh.triangle_flags) abort();
    for (size_t i = 0; i < count; i++) {
        size_t row = i / side, column = i % side;
        double u = 2 * M_PI * (double)row / (double)side,
               v = 2 * M_PI * (double)column / (double)side;
        double normal[3] = {cos(u) * cos(v), sin(u) * cos(v), sin(v)},
               ring[3] = {cos(u), sin(u), 0};
        for (size_t axis = 0; axis < 3; axis++) {
            mesh.positions[3 * i + axis] = api_nearest_float(ring[axis] + 0.4 * normal[axis]);
            mesh.normals[3 * i + axis] = (float)normal[axis];
        }
        size_t above = (i + side) % count, next = (column + 1) % side;
        size_t corners[6] = {
            i, above, above - column + next, i, above - column + next, i - column + next};
        for (size_t j = 0; j < 6; j++) mesh.indices[6 * i + j] = (uint32_t)corners[j];
    }
    return mesh;
}

/* Far more creases than a real part has, so that what they cost shows. */
static void add_creases(isocert_geometry *mesh) {
    enum { CORNERS_APART = 30 };
    mesh->split_normal_count = 3 * mesh->triangle_count / CORNERS_APART;
    mesh->split_normals = calloc(mesh->split_normal_count, sizeof *mesh->split_normals);
    if (!mesh->split_normals) abort();
    for (size_t i = 0; i < mesh->split_normal_count; i++) {
        mesh->split_normals[i] = (isocert_split_normal){(uint32_t)(CORNERS_APART * i), {0, 0, 1}};
    }
}

typedef struct {
    api_buffer buffer; /* first, so that its drain can find the rest */
    size_t drained;
} counter;

static void count_bytes(api_buffer *buffer) {
    ((counter *)buffer)->drained += buffer->size;
    buffer->size = 0;
}

static double peak_mebibytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (double)usage.ru_maxrss / 1024;
}

static void measure(const api_format *format, const api_result *model) {
    double start = cpu_seconds(), runs = 0, before = peak_mebibytes();
    size_t size = 0;
    do {
        counter file = {.buffer.drain = count_bytes};
        api_buffer_reserve(&file.buffer, PIECE_SIZE);
        api_problem problem;
        if (!api_format_write(&file.buffer, NULL, format, model, (api_write_options){0}, &problem))
            abort();
        size = file.drained + file.buffer.size;
        api_buffer_free(&file.buffer);
        runs++;
    } while (cpu_seconds() - start < LEAST_SECONDS);
    printf("%-5s %10.3f ms %12zu bytes %6.1f MiB\n", format->name,
           1000 * (cpu_seconds() - start) / runs, size, peak_mebibytes() - before);
}

/* In a process of its own, whose peak no other format has raised. */
static void measure_apart(const api_format *format, const api_result *model) {
    fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        measure(format, model);
        exit(0);
    }
    int status;
    if (child < 0 || waitpid(child, &status, 0) != child || status != 0) abort();
}

int main(int argc, char **argv) {
    double triangles = argc > 1 ? strtod(argv[1], NULL) : 2500;
    api_result model = {.geometry = torus((size_t)ceil(sqrt(fmax(triangles, 18) / 2))),
                        .certificate = json_pack("{ss sb s{si}}", "status", "uncertified",
                                                 "float32", 1, "mesh", "volume", 3)};
    add_creases(&model.geometry);
    printf("%zu triangles, %.0f MiB\n", model.geometry.triangle_count, peak_mebibytes());
    for (size_t i = 0; api_format_at(i); i++) {
        const api_format *format = api_format_at(i);
        if (format->surfaces && (argc < 3 || strcmp(argv[2], format->name) == 0))
            measure_apart(format, &model);
    }
    free(model.geometry.split_normals);
    free(model.geometry.positions);
    free(model.geometry.normals);
    free(model.geometry.indices);
    free(model.geometry.triangle_flags);
    json_decref(model.certificate);
    return 0;
}
