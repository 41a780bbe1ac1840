/* Meshes from other tools. A mesh that is read has finite positions and indices in range; nothing
 * is welded, dropped or mended. Memory is in proportion to the file, whatever its header says. */
#ifndef API_FORMATS_READERS_H
#define API_FORMATS_READERS_H

#include "api/base/problem.h"
#include "api/request/limits.h"

/* Tells STL, OBJ, PLY, GLB, glTF and JSON apart by their contents, and fills positions and
 * indices. A broken file is 422 and too many triangles 413. On failure nothing needs freeing. */
bool api_mesh_read(isocert_geometry *mesh, const void *data, size_t size, const api_limits *limits,
                   api_problem *problem);

/* From {"positions": [...], "indices": [...]}, or {"base64": "a file"}. */
bool api_mesh_decode(isocert_geometry *mesh, const json_t *value, const api_limits *limits,
                     api_problem *problem);

void api_mesh_free(isocert_geometry *mesh);

#endif
