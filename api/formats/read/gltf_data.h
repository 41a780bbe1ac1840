/* The buffers and accessors of a glTF document. Only the builder's neighbours are opened. */
#ifndef API_FORMATS_READ_GLTF_DATA_H
#define API_FORMATS_READ_GLTF_DATA_H

#include "api/formats/read/builder.h"

typedef struct {
    mesh_builder *builder;
    const json_t *document;
    api_span binary;     /* a GLB's binary chunk */
    api_buffer *decoded; /* one for each buffer, filled when it is first used */
    size_t loaded_bytes; /* from neighbours */
} gltf_data;

/* `count` items, all of which lie inside their buffer. */
typedef struct {
    const char *data;
    size_t count, stride;
    size_t component_size;
} gltf_accessor;

bool gltf_data_open(gltf_data *data, mesh_builder *builder, const json_t *document,
                    api_span binary);
void gltf_data_close(gltf_data *data);

/* A whole number from 0 to 2^32 - 1; `fallback` if it is absent; SIZE_MAX if it is anything else.
 */
size_t gltf_whole(const json_t *value, size_t fallback);

/* The object that `index` picks from the document's array `list`, or NULL and a problem. */
const json_t *gltf_item(const gltf_data *data, const char *list, const json_t *index);

/* Of float32 triples if `positions`, otherwise of unsigned integers. */
bool gltf_accessor_open(gltf_accessor *accessor, gltf_data *data, const json_t *index,
                        bool positions);

#endif
