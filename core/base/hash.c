#include "base/hash.h"

#include <string.h>

void map_reserve(job *job, map *table, size_t count) {
    size_t capacity = 16;
    while (capacity < 2 * count) capacity *= 2;
    if (capacity <= table->capacity) return;
    map grown = {job_allocate(job, capacity, sizeof(map_entry)), table->count, capacity};
    memset(grown.entries, 0xff, capacity * sizeof(map_entry));
    for (size_t slot = 0; slot < table->capacity; slot++) {
        map_entry entry = table->entries[slot];
        if (entry.value != NO_INDEX) *map_slot(&grown, entry.key) = entry;
        job_tick(job, slot);
    }
    job_release(job, table->entries);
    *table = grown;
}

void map_release(job *job, map *table) {
    job_release(job, table->entries);
    *table = (map){0};
}
