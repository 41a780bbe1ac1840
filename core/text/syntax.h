/* A text as it was understood: statements, then the formula. Names are already resolved. */
#ifndef TEXT_SYNTAX_H
#define TEXT_SYNTAX_H

#include "text/arena.h"
#include "text/buffer.h"
#include "text/lex/lexer.h"
#include "text/library/library.h"
#include "trusted/formula/reader.h"

typedef enum {
    ELEMENT_ANY, /* nothing was declared */
    ELEMENT_REAL,
    ELEMENT_INTEGER,
    ELEMENT_TRUTH,
    ELEMENT_VOID,
    ELEMENT_UNKNOWN, /* a type that is not supported */
} element_type;

/* A declared type. A scalar has no rows, and only a matrix has columns. */
typedef struct {
    element_type element;
    uint8_t rows, columns;
    bool is_array;
} declared_type;

typedef enum {
    /* Those of the plain form. */
    SYNTAX_NUMBER, /* `index` is 1 for an int of C */
    SYNTAX_AXIS,   /* `index` is the axis */
    SYNTAX_PI,
    SYNTAX_E,
    SYNTAX_VARIABLE,
    SYNTAX_SUM, /* from left to right, of any number of children */
    SYNTAX_PRODUCT,
    SYNTAX_NEGATION,
    SYNTAX_POWER,    /* `index` is 1 if C could mean "exclusive or" */
    SYNTAX_BUILT_IN, /* `callee` of the children; `index` is 1 for bars, which measure a vector */
    SYNTAX_CALL,     /* of `procedure`, or of the overload that fits */
    SYNTAX_SPLINE,   /* `index` is a spline */
    SYNTAX_CHOICE,   /* a condition and two arms; with one arm, it is otherwise undefined */
    SYNTAX_DEFINE,   /* gives `variable` the child's value, or zero; or prints `procedure` */

    /* The rest must be expanded. */
    SYNTAX_LESS,
    SYNTAX_EQUAL,
    SYNTAX_NOT, /* for these three, `index` is 1 if a number cannot stand for a condition */
    SYNTAX_AND,
    SYNTAX_OR,
    SYNTAX_RESTRICT, /* the first child where the second holds; `index` is 1 for the formula */
    SYNTAX_LIST,
    SYNTAX_CONSTRUCT, /* a value of `type` */
    SYNTAX_MEMBER,    /* `text` is a swizzle */
    SYNTAX_ELEMENT,   /* `index` is what the first element is called */
    SYNTAX_OMITTED,   /* an argument that takes its default */
    SYNTAX_BLOCK,
    SYNTAX_ASSIGN,   /* a target and a value; `index` is 1 if arrays would be changed in place */
    SYNTAX_IF,       /* a condition, a statement and perhaps another */
    SYNTAX_LOOP,     /* a start, a condition, a step and a statement */
    SYNTAX_FOR_EACH, /* a target, a list and a statement */
    SYNTAX_RETURN,
    SYNTAX_BREAK,
    SYNTAX_CONTINUE,
} syntax_kind;

typedef struct syntax syntax;
typedef struct procedure procedure;

/* Tokens that are parsed only if the formula turns out to need them. */
typedef struct {
    token *first, *end;
    dialect language;
} unread_text;

typedef struct {
    text_span name;
    uint32_t position;
    declared_type type;
    uint32_t slot; /* among the globals, or in its procedure's frame */
    bool is_local, is_parameter, is_used;
    bool is_point;     /* the p that stands for (x, y, z) where it is not defined */
    bool beyond_plain; /* it may hold something other than a number */
    bool is_output;    /* an argument declared `out` or `inout` */
    syntax *initial;   /* a global's value until it is assigned; an argument's default */
    syntax *length;    /* of an array, if that is declared */
    unread_text unread;
} variable;

typedef ARRAY(variable *) variable_array;

/* A function that the text or the library defines. Slot 0 of its frame holds the result. */
struct procedure {
    text_span name;
    uint32_t position;
    declared_type type;
    variable_array arguments;
    size_t least_arguments;
    bool gathers; /* the last argument is a list of all that remain */
    uint32_t slot_count;
    syntax *body; /* an expression or a block; NULL for a native one */
    unread_text unread;
    bool has_block, is_used;
    const token *fault;     /* what is not supported in its head */
    procedure *overload;    /* an earlier one of the same name */
    const library_row *row; /* if it is the library's */
    syntax *requirement;    /* the row's `needs` */
};

typedef struct {
    syntax *tree;
    bool inverted; /* in a sum or a product: it is subtracted, or it divides */
} syntax_child;

struct syntax {
    syntax_kind kind;
    uint32_t position, index;
    uint32_t depth;
    bool beyond_plain; /* it, or something beneath it, must be expanded */
    uint32_t count;
    syntax_child *children;
    text_span text; /* in plain form: the number, or the name */
    const function *callee;
    variable *variable;
    procedure *procedure;
    declared_type type;
};

typedef struct {
    variable_array parameters;
    ARRAY(syntax *) statements;
    syntax *formula;
    uint32_t slot_count; /* of the globals; slot 0 holds the result */
    ARRAY(text_span) spline_names;
    bool is_inequality;
    bool is_comparison; /* the formula was written as an equation or an inequality */
    bool beyond_plain;
} program;

syntax *syntax_create(arena *memory, syntax tree);
void syntax_append(arena *memory, syntax *parent, syntax *child, bool inverted);

static inline syntax *child_of(const syntax *tree, uint32_t index) {
    return tree->children[index].tree;
}

/* Reads `text` with the parameters, splines and limits of `source`. */
program program_parse(reading_log *log, const char *text, const isocert_source *source);

/* Reads `color`, which may use what `text` defines. Its value may be a vector. */
program program_parse_color(reading_log *log, const char *text, const char *color,
                            const isocert_source *source);

/* The same function in the constructs of the plain form alone. */
program program_expand(reading_log *log, const program *parsed, const isocert_source *source);

/* For a program that needs no expanding. From here on, the log takes positions in the plain form.
 */
plain_form program_print(reading_log *log, const program *parsed, const isocert_source *source);

/* Checks the source's skeleton and writes it as a formula, or else gives its expression. */
const char *source_text(job *job, const isocert_source *source);

/* job_run for reading a formula, which its own limits keep short. */
isocert_code run_reading_job(void (*body)(job *, void *), void *context, isocert_error *error);

#endif
