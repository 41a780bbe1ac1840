/* Any file is refused with a 4xx, or gives finite positions and indices in range. */
#include <math.h>

#include "api/formats/readers.h"
#include "tests/api/archive.h"
#include "tests/fuzz/fuzz.h"

/* Every neighbour of a glTF holds the input's own bytes. */
static bool load_input(const void *user, api_buffer *out, const char *uri, size_t size,
                       api_problem *problem) {
    const api_span *input = user;
    if (size > input->size) return api_fail(problem, API_BAD_REQUEST, "usage", NULL, "No %s.", uri);
    api_buffer_append(out, input->data, size);
    return true;
}

static void try_file(api_span file) {
    api_limits limits = api_limits_defaults();
    api_problem problem;
    isocert_geometry mesh;
    api_neighbours neighbours = {load_input, &file};
    if (!api_mesh_read_among(&mesh, file.data, file.size, &neighbours, &limits, &problem)) {
        require_client_error(&problem);
        return;
    }
    for (size_t i = 0; i < 3 * mesh.vertex_count; i++) REQUIRE(isfinite(mesh.positions[i]));
    for (size_t i = 0; i < 3 * mesh.triangle_count; i++)
        REQUIRE(mesh.indices[i] < mesh.vertex_count);
    api_mesh_free(&mesh);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    api_span input = {(const char *)data, size};
    try_file(input);
    if (!api_text_starts_with(input, "<")) return 0;
    /* A mutation inside an archive only breaks its checksum, so XML is wrapped afterwards. */
    archive_part parts[] = {{"3D/3dmodel.model", input}, {"other", input}};
    api_buffer package = archive_of(parts, sizeof parts / sizeof *parts);
    try_file((api_span){package.data, package.size});
    api_buffer_free(&package);
    return 0;
}
