/* Any file is refused with a 4xx, or gives finite positions and indices in range. */
#include <math.h>

#include "api/formats/readers.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    api_limits limits = api_limits_defaults();
    api_problem problem;
    isocert_geometry mesh;
    if (!api_mesh_read(&mesh, data, size, &limits, &problem)) {
        require_client_error(&problem);
        return 0;
    }
    for (size_t i = 0; i < 3 * mesh.vertex_count; i++) REQUIRE(isfinite(mesh.positions[i]));
    for (size_t i = 0; i < 3 * mesh.triangle_count; i++)
        REQUIRE(mesh.indices[i] < mesh.vertex_count);
    api_mesh_free(&mesh);
    return 0;
}
