#include "server/openapi.h"

#include <yaml.h>

#include "api/base/json.h"

static const unsigned char source[] = {
#include "openapi_bytes.inc"
};

/* An unquoted scalar is a number, a truth value or null if JSON would read it as one. */
static json_t *convert_scalar(const yaml_node_t *node) {
    const char *text = (const char *)node->data.scalar.value;
    size_t length = node->data.scalar.length;
    json_t *value = node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE
                        ? json_loadb(text, length, JSON_DECODE_ANY, NULL)
                        : NULL;
    return value ? value : json_stringn(text, length);
}

static json_t *convert(yaml_document_t *document, const yaml_node_t *node) {
    if (node->type == YAML_SCALAR_NODE) return convert_scalar(node);
    bool is_list = node->type == YAML_SEQUENCE_NODE;
    json_t *value = is_list ? json_array() : json_object();
    int fault = 0;
    if (is_list) {
        const yaml_node_item_t *item = node->data.sequence.items.start;
        for (; item < node->data.sequence.items.top; item++) {
            json_t *element = convert(document, yaml_document_get_node(document, *item));
            fault |= json_array_append_new(value, element);
        }
    } else {
        const yaml_node_pair_t *pair = node->data.mapping.pairs.start;
        for (; pair < node->data.mapping.pairs.top; pair++) {
            const yaml_node_t *key = yaml_document_get_node(document, pair->key);
            json_t *member = convert(document, yaml_document_get_node(document, pair->value));
            fault |= json_object_set_new(value, (const char *)key->data.scalar.value, member);
        }
    }
    if (fault) json_decref(value);
    return fault ? NULL : value;
}

char *openapi_json(void) {
    yaml_parser_t parser;
    yaml_document_t document;
    if (!yaml_parser_initialize(&parser)) return NULL;
    yaml_parser_set_input_string(&parser, source, sizeof source);
    json_t *root = NULL;
    if (yaml_parser_load(&parser, &document)) {
        root = convert(&document, yaml_document_get_root_node(&document));
        yaml_document_delete(&document);
    }
    yaml_parser_delete(&parser);
    json_object_set_new(json_object_get(root, "info"), "version", json_string(isocert_version()));
    char *text = root ? api_json_text(root, API_JSON_COMPACT) : NULL;
    json_decref(root);
    return text;
}
