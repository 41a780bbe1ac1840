#include "api/formats/write/vertex_copies.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_SLOTS = 1 << 17, KEY_WORDS = 4 };

#define GOLDEN_RATIO_BITS UINT64_C(0x9e3779b97f4a7c15)

struct copy_slot {
    uint32_t key[KEY_WORDS]; /* the vertex, and the bits of the normal */
    uint32_t number_after;   /* 0 in an empty slot */
};

bool vertex_copies_create(vertex_copies *copies, const isocert_geometry *geometry) {
    *copies = (vertex_copies){.geometry = geometry, .slot_count = 2};
    while (copies->slot_count <= 2 * geometry->split_normal_count &&
           copies->slot_count < MOST_SLOTS) {
        copies->slot_count *= 2;
    }
    copies->slots = calloc(copies->slot_count, sizeof *copies->slots);
    return copies->slots != NULL;
}

void vertex_copies_free(vertex_copies *copies) {
    free(copies->slots);
    copies->slots = NULL;
}

static void empty_slots(vertex_copies *copies) {
    memset(copies->slots, 0, copies->slot_count * sizeof *copies->slots);
}

void vertex_copies_rewind(vertex_copies *copies) {
    empty_slots(copies);
    copies->next_split = copies->copy_count = 0;
}

const isocert_split_normal *vertex_copies_peek(const vertex_copies *copies) {
    const isocert_geometry *geometry = copies->geometry;
    bool has_more = geometry->normals && copies->next_split < geometry->split_normal_count;
    return has_more ? &geometry->split_normals[copies->next_split] : NULL;
}

static struct copy_slot *slot_for(const vertex_copies *copies, const uint32_t key[KEY_WORDS]) {
    uint64_t hash = 0;
    for (size_t i = 0; i < KEY_WORDS; i++)
        hash = (hash ^ (hash >> 32) ^ key[i]) * GOLDEN_RATIO_BITS;
    for (size_t place = hash >> 32;; place++) {
        struct copy_slot *slot = &copies->slots[place & (copies->slot_count - 1)];
        if (slot->number_after == 0 || memcmp(slot->key, key, sizeof slot->key) == 0) return slot;
    }
}

vertex_copy vertex_copies_next(vertex_copies *copies) {
    const isocert_split_normal *split = &copies->geometry->split_normals[copies->next_split++];
    uint32_t key[KEY_WORDS] = {copies->geometry->indices[split->corner]};
    memcpy(key + 1, split->normal, sizeof split->normal);
    struct copy_slot *slot = slot_for(copies, key);
    if (slot->number_after > 0) return (vertex_copy){split, slot->number_after - 1, false};
    uint32_t number = (uint32_t)copies->copy_count++;
    memcpy(slot->key, key, sizeof key);
    slot->number_after = number + 1;
    if (copies->copy_count % (copies->slot_count / 2) == 0) empty_slots(copies);
    return (vertex_copy){split, number, true};
}
