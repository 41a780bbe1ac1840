#include "api/request/request.h"

#include <string.h>

#include "api/request/options.h"

static bool has(const json_t *object, const char *name) {
    const json_t *value = json_object_get(object, name);
    return value && !json_is_null(value);
}

static bool merges_by_name(const char *key) {
    return !strcmp(key, "parameters") || !strcmp(key, "options") || !strcmp(key, "splines");
}

/* Nulls stay in the result: decoding ignores them, and a later merge must still see them. */
static bool override(json_t *merged, const char *key, json_t *value) {
    json_t *old = json_object_get(merged, key);
    if (!merges_by_name(key) || !json_is_object(old) || !json_is_object(value)) {
        return json_object_set(merged, key, value) == 0;
    }
    json_t *both = json_copy(old);
    return json_object_set_new(merged, key, both) == 0 && json_object_update(both, value) == 0;
}

json_t *api_request_merge(const json_t *base, const json_t *overrides) {
    if (!json_is_object(base) || !json_is_object(overrides)) return NULL;
    json_t *merged = json_copy((json_t *)base);
    if (!merged) return NULL;
    if (has(overrides, "expression")) json_object_del(merged, "skeleton");
    if (has(overrides, "skeleton")) json_object_del(merged, "expression");
    if (json_object_get(overrides, "method") &&
        method_of_request(overrides) != method_of_request(base)) {
        json_object_del(merged, "options");
    }
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)overrides, key, value) {
        if (override(merged, key, value)) continue;
        json_decref(merged);
        return NULL;
    }
    return merged;
}
