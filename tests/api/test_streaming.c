/* Writers and the drain of their buffer, on a mesh far larger than one piece. */
#include <sys/mman.h>
#include <unistd.h>

#include "api/formats/readers.h"
#include "tests/api/support.h"

/* 65,536 vertices are also the fewest that need 32-bit indices. */
enum { VERTICES = 1 << 16, TRIANGLES = 100000, SPLITS = 3 * TRIANGLES / 2, PIECE_SIZE = 1 << 12 };

typedef struct {
    api_buffer buffer, drained;
} sink;

static void drain(api_buffer *buffer) {
    api_buffer_append(&((sink *)buffer)->drained, buffer->data, buffer->size);
    buffer->size = 0;
}

/* Its triangles use each vertex many times, and every other corner has a normal of its own. */
static int make_model(void **state) {
    static api_result model;
    isocert_geometry *mesh = &model.geometry;
    *mesh = (isocert_geometry){.vertex_count = VERTICES,
                               .positions = calloc(VERTICES, 3 * sizeof(double)),
                               .normals = calloc(VERTICES, 3 * sizeof(float)),
                               .triangle_count = TRIANGLES,
                               .indices = calloc(TRIANGLES, 3 * sizeof(uint32_t)),
                               .split_normal_count = SPLITS,
                               .split_normals = calloc(SPLITS, sizeof(isocert_split_normal))};
    unsigned seed = 1;
    for (uint32_t i = 0; i < 3 * VERTICES; i++) mesh->positions[i] = rand_r(&seed) % 10000;
    for (uint32_t i = 0; i < 3 * TRIANGLES; i++) mesh->indices[i] = (i / 4) % VERTICES;
    for (uint32_t i = 0; i < SPLITS; i++) {
        mesh->split_normals[i] = (isocert_split_normal){2 * i, {(float)(i % 6 > 1), 0, 1}};
    }
    model.certificate = parse("{'status': 'uncertified', 'float32': true, 'mesh': {'volume': 1}}");
    *state = &model;
    return 0;
}

static int free_model(void **state) {
    api_result *model = *state;
    free(model->geometry.normals);
    free(model->geometry.split_normals);
    api_mesh_free(&model->geometry);
    api_result_free(model);
    return 0;
}

static void assert_same_triangles(const api_buffer *file, const isocert_geometry *source) {
    api_limits limits = api_limits_defaults();
    api_problem problem;
    isocert_geometry mesh;
    if (!api_mesh_read(&mesh, file->data, file->size, &limits, &problem)) {
        fail_msg("%s", problem.detail);
    }
    assert_int_equal(mesh.triangle_count, TRIANGLES);
    bool same = true;
    for (size_t i = 0; i < 9 * TRIANGLES; i++) {
        same &= mesh.positions[3 * mesh.indices[i / 3] + i % 3] ==
                source->positions[3 * source->indices[i / 3] + i % 3];
    }
    assert_true(same);
    api_mesh_free(&mesh);
}

static void a_drain_gets_the_whole_file_in_pieces(void **state) {
    const api_result *model = *state;
    for (size_t i = 0; api_format_at(i); i++) {
        const api_format *format = api_format_at(i);
        if (!format->surfaces) continue;
        sink pieces = {.buffer.drain = drain};
        api_problem problem;
        assert_true(api_format_write(&pieces.buffer, NULL, format, model, (api_write_options){0},
                                     &problem));
        assert_true(pieces.buffer.capacity < pieces.drained.size / 2);
        drain(&pieces.buffer);
        assert_same_triangles(&pieces.drained, &model->geometry);
        api_buffer_free(&pieces.buffer);
        api_buffer_free(&pieces.drained);
    }
}

static void refuse(api_buffer *buffer) {
    buffer->failed = true;
}

/* The last triangles cannot be read, so a writer that went on to them would crash. */
static void a_refusal_ends_the_work(void **state) {
    api_result model = *(const api_result *)*state;
    size_t size = 3 * sizeof(uint32_t) * TRIANGLES, page = (size_t)sysconf(_SC_PAGESIZE);
    char *indices = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_true(indices != MAP_FAILED);
    model.geometry.indices = memcpy(indices, model.geometry.indices, size);
    model.geometry.split_normal_count = 0;
    assert_int_equal(mprotect(indices + (size / page - 1) * page, page, PROT_NONE), 0);
    for (size_t i = 0; api_format_at(i); i++) {
        if (!api_format_at(i)->surfaces) continue;
        api_buffer out = {.drain = refuse};
        api_buffer_reserve(&out, PIECE_SIZE);
        api_problem problem;
        assert_false(api_format_write(&out, NULL, api_format_at(i), &model, (api_write_options){0},
                                      &problem));
        api_buffer_free(&out);
    }
    munmap(indices, size);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_drain_gets_the_whole_file_in_pieces),
        cmocka_unit_test(a_refusal_ends_the_work),
    };
    return cmocka_run_group_tests(tests, make_model, free_model);
}
