/* Meshes from other tools. A mesh that is read has finite positions and indices in range; nothing
 * is welded, dropped or mended. Memory is in proportion to the file, whatever its header says. */
#ifndef API_FORMATS_READERS_H
#define API_FORMATS_READERS_H

#include "api/base/buffer.h"
#include "api/base/problem.h"
#include "api/request/limits.h"

/* Tells the formats apart by their contents, and fills positions and indices. Opens no file. A
 * broken file is 422 and too many triangles 413. On failure nothing needs freeing. */
bool api_mesh_read(isocert_geometry *mesh, const void *data, size_t size, const api_limits *limits,
                   api_problem *problem);

/* The files that lie beside a mesh. `load` appends the first `size` bytes of the one at `uri`,
 * which is as the mesh gives it, and may point anywhere. */
typedef struct {
    bool (*load)(const void *user, api_buffer *out, const char *uri, size_t size,
                 api_problem *problem);
    const void *user;
} api_neighbours;

/* As api_mesh_read, but a glTF may keep its data in `neighbours`, unless that is NULL. For the
 * command line: an upload must never name a file of the server. */
bool api_mesh_read_among(isocert_geometry *mesh, const void *data, size_t size,
                         const api_neighbours *neighbours, const api_limits *limits,
                         api_problem *problem);

/* From {"positions": [...], "indices": [...]}, or {"base64": "a file"}. */
bool api_mesh_decode(isocert_geometry *mesh, const json_t *value, const api_limits *limits,
                     api_problem *problem);

void api_mesh_free(isocert_geometry *mesh);

#endif
