#include "base/names.h"

/* The name's entry, or NO_INDEX and the key under which to add it. */
static uint32_t find_entry(const name_table *table, map_key *key, text_span name) {
    uint64_t hash = 0;
    for (int i = 0; i < name.length; i++) hash = hash_mix(hash + (unsigned char)name.start[i]);
    *key = (map_key){{(uint32_t)hash, (uint32_t)(hash >> 32), 0, 0}};
    for (;; key->word[2]++) {
        uint32_t entry = map_find(&table->index, *key);
        if (entry == NO_INDEX || span_equal(table->entries.items[entry].name, name)) return entry;
    }
}

uint32_t name_table_find(const name_table *table, text_span name) {
    map_key key;
    uint32_t entry = find_entry(table, &key, name);
    return entry == NO_INDEX ? NO_INDEX : table->entries.items[entry].value;
}

void name_table_set(job *job, name_table *table, text_span name, uint32_t value) {
    map_key key;
    uint32_t entry = find_entry(table, &key, name);
    if (entry != NO_INDEX) {
        table->entries.items[entry].value = value;
        return;
    }
    map_intern(job, &table->index, key, (uint32_t)table->entries.count);
    array_push(job, &table->entries, (name_entry){name, value});
}
