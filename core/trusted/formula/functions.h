/* The built-in functions: their names, and how each is made of the graph's operations. */
#ifndef TRUSTED_FORMULA_FUNCTIONS_H
#define TRUSTED_FORMULA_FUNCTIONS_H

#include "trusted/formula/builder.h"
#include "trusted/formula/report.h"

typedef struct function function;

typedef struct {
    builder *build;
    reading_log *log;
    uint32_t position;
    const function *callee;
    const node_id *arguments;
    size_t count;
} call;

struct function {
    const char *name;
    node_id (*expand)(const call *);
    size_t least, most;  /* arguments */
    operation operation; /* for those that share an `expand` */
};

/* NULL if there is none. */
const function *function_find(text_span name);

/* a^b, refusing a result or an exponent that is too large. */
node_id expand_pow(const call *site);

/* Distances from the point given by the first arguments. */
node_id expand_segment(const call *site);
node_id expand_polygon(const call *site);

/* Why these are not the vertices of a convex polygon, or NULL if they are. */
const char *polygon_fault(const vec3 *vertices, size_t count);

#endif
