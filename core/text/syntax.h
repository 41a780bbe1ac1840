/* A formula as it was understood: definitions, then one tree. Names are already resolved. */
#ifndef TEXT_SYNTAX_H
#define TEXT_SYNTAX_H

#include "text/buffer.h"
#include "trusted/formula/reader.h"

typedef enum {
    SYNTAX_NUMBER,
    SYNTAX_AXIS, /* `index` is the axis */
    SYNTAX_PI,
    SYNTAX_E,
    SYNTAX_VALUE,    /* `index` is a definition */
    SYNTAX_ARGUMENT, /* `index` counts the arguments of the function being defined */
    SYNTAX_SUM,      /* from left to right, of any number of children */
    SYNTAX_PRODUCT,
    SYNTAX_NEGATION,
    SYNTAX_POWER,
    SYNTAX_BUILT_IN, /* `callee` of the children */
    SYNTAX_CALL,     /* `index` is a definition */
    SYNTAX_SPLINE,   /* `index` is a spline */
} syntax_kind;

typedef uint32_t syntax_id;

typedef struct {
    syntax_kind kind;
    bool inverted; /* as a child of a sum or a product: it is subtracted, or it divides */
    uint32_t position;
    uint32_t index;
    syntax_id first_child, last_child, next_sibling; /* or NO_INDEX */
    uint32_t child_count;
    text_span text; /* in plain form: the number, or the name */
    const function *callee;
} syntax;

typedef struct {
    text_span name;
    text_span *arguments;
    uint32_t argument_count; /* 0 for a value */
    syntax_id body;
    bool is_parameter;
    bool used;
} definition;

typedef struct {
    ARRAY(syntax) trees;
    ARRAY(definition) definitions; /* each uses only earlier ones */
    syntax_id formula;
    ARRAY(text_span) spline_names;
    bool is_comparison; /* it was written as an equation or an inequality */
} program;

/* Reads `text` with the parameters, splines and limits of `source`. */
program program_parse(reading_log *log, const char *text, const isocert_source *source);

/* From here on, the log takes positions in the plain form. */
plain_form program_print(reading_log *log, const program *parsed, const isocert_source *source);

/* job_run for reading a formula, which its own limits keep short. */
isocert_code run_reading_job(void (*body)(job *, void *), void *context, isocert_error *error);

#endif
