/* The objects and build items of a 3MF file's model parts, as they are written. */
#ifndef API_FORMATS_READ_3MF_MODEL_H
#define API_FORMATS_READ_3MF_MODEL_H

#include "api/formats/read/package.h"
#include "api/formats/read/transform.h"

/* A build item, or a component of an object. */
typedef struct {
    int64_t part;
    size_t id;
    transform map;
} object_use;

typedef struct {
    size_t first, end;
} index_range;

typedef struct {
    index_range vertices, triangles; /* in `meshes`; a triangle counts from the first vertex */
    index_range components;
    bool is_auxiliary; /* a support, or a slicer's own volume */
} model_object;

typedef struct {
    zip_package package;
    int64_t root;
    mesh_builder meshes;
    api_buffer objects;           /* of model_object */
    api_buffer components, items; /* of object_use; items only from the root */
    json_t *places;               /* in `objects`, by part and id; also marks the parts read */
    char unit[16];                /* of the root */
} model_store;

/* Reads the root part. The caller closes `store` either way. */
bool model_store_open(model_store *store, mesh_builder *builder, api_span file);
void model_store_close(model_store *store);

/* Reads the object's part if need be, which moves the store's arrays. */
bool model_store_find(model_object *object, model_store *store, const object_use *use);

#endif
