/* 3MF: the triangles of the build's items, placed by their transforms, in the file's own unit. */
#include "api/formats/read/3mf_model.h"

enum { DEEPEST_COMPONENT = 64 };

static bool place_mesh(mesh_builder *builder, const mesh_builder *meshes,
                       const model_object *object, const transform *map) {
    size_t vertices = object->vertices.end - object->vertices.first;
    size_t triangles = object->triangles.end - object->triangles.first;
    if (!builder_expect(builder, vertices, triangles) ||
        !builder_spend(builder, vertices + triangles)) {
        return false;
    }
    size_t first = builder->vertex_count;
    for (size_t i = object->vertices.first; i < object->vertices.end; i++) {
        double placed[3];
        transform_point(placed, map, (const double *)meshes->positions.data + 3 * i);
        if (!builder_add_vertex(builder, placed)) return false;
    }
    bool mirrored = transform_mirrors(map);
    for (size_t i = object->triangles.first; i < object->triangles.end; i++) {
        const uint32_t *corners = (const uint32_t *)meshes->indices.data + 3 * i;
        if (!builder_add_triangle(builder, first + corners[0], first + corners[mirrored ? 2 : 1],
                                  first + corners[mirrored ? 1 : 2])) {
            return false;
        }
    }
    return true;
}

static bool place_objects(mesh_builder *builder, model_store *store, const api_buffer *uses,
                          index_range range, const transform *parent, unsigned depth) {
    /* Finding an object takes about as long as placing this many vertices. */
    enum { LOOKUP_ITEMS = 8 };
    for (size_t i = range.first; i < range.end; i++) {
        if (depth > DEEPEST_COMPONENT) {
            return builder_fail(builder, "its components form a loop, or over %d levels",
                                DEEPEST_COMPONENT);
        }
        object_use use = ((const object_use *)uses->data)[i];
        model_object object = {0};
        if (!builder_spend(builder, LOOKUP_ITEMS) || !model_store_find(&object, store, &use)) {
            return false;
        }
        if (object.is_auxiliary) continue;
        transform map = transform_compose(parent, &use.map);
        if (!place_mesh(builder, &store->meshes, &object, &map) ||
            !place_objects(builder, store, &store->components, object.components, &map,
                           depth + 1)) {
            return false;
        }
    }
    return true;
}

bool read_3mf(mesh_builder *builder, api_span file) {
    builder->format = "3MF";
    model_store store;
    bool read = model_store_open(&store, builder, file);
    index_range items = {0, store.items.size / sizeof(object_use)};
    read = read && place_objects(builder, &store, &store.items, items, &transform_identity, 1);
    if (read && builder->triangle_count == 0 && store.objects.size > 0) {
        read = builder_fail(builder, "its build holds no triangles of a model");
    }
    model_store_close(&store);
    return read;
}
