/* The hash map, from four 32-bit words to an index, and the bit mixer behind it. */
#ifndef BASE_HASH_H
#define BASE_HASH_H

#include "base/array.h"

static inline uint64_t hash_mix(uint64_t bits) {
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
    return bits ^ bits >> 31;
}

/* Mixed bits as a number in [0, 1). */
static inline double hash_fraction(uint64_t bits) {
    return (double)(bits >> 11) * 0x1p-53;
}

typedef struct {
    uint32_t word[4];
} map_key;

typedef struct {
    map_key key;
    uint32_t value; /* NO_INDEX: unused */
} map_entry;

/* A zeroed map is empty. Any number of threads may read one that nobody writes. */
typedef struct {
    map_entry *entries;
    size_t count, capacity;
} map;

void map_reserve(job *job, map *table, size_t count);
void map_release(job *job, map *table);

static inline uint64_t map_key_hash(map_key key) {
    uint64_t low = key.word[0] | (uint64_t)key.word[1] << 32;
    uint64_t high = key.word[2] | (uint64_t)key.word[3] << 32;
    return hash_mix(hash_mix(low) + high);
}

static inline map_entry *map_slot(const map *table, map_key key) {
    size_t mask = table->capacity - 1;
    for (size_t slot = map_key_hash(key) & mask;; slot = (slot + 1) & mask) {
        map_entry *entry = &table->entries[slot];
        if (entry->value == NO_INDEX || __builtin_memcmp(&entry->key, &key, sizeof key) == 0) {
            return entry;
        }
    }
}

/* The key's value, or NO_INDEX. */
static inline uint32_t map_find(const map *table, map_key key) {
    return table->capacity ? map_slot(table, key)->value : NO_INDEX;
}

/* The key's value, which becomes `value` if the key is new. */
static inline uint32_t map_intern(job *job, map *table, map_key key, uint32_t value) {
    if (2 * table->count >= table->capacity) map_reserve(job, table, table->count + 1);
    map_entry *entry = map_slot(table, key);
    if (entry->value == NO_INDEX) {
        *entry = (map_entry){key, value};
        table->count++;
    }
    return entry->value;
}

#endif
