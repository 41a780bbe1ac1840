/* Terms: what is left of a program once its vectors, calls and loops have been carried out. Each is
 * a number or a condition that depends on x, y and z. Equal terms are one, operands come before
 * their users, and no constructor changes a value or a domain. */
#ifndef TEXT_EXPAND_TERMS_H
#define TEXT_EXPAND_TERMS_H

#include "text/syntax.h"

typedef enum {
    TERM_AXIS,
    TERM_TRUE,
    TERM_FALSE,
    TERM_NUMBER, /* the rational `constant` */
    TERM_PI,
    TERM_PARAMETER, /* its operand, under the name `text` */
    TERM_ADD,
    TERM_SUBTRACT,
    TERM_MULTIPLY,
    TERM_DIVIDE,
    TERM_NEGATE,
    TERM_POWER,
    TERM_CALL,
    TERM_SPLINE,
    TERM_IF, /* of a, b, p and q */
    TERM_LESS,
    TERM_EQUAL,
    TERM_NOT,
    TERM_AND, /* the second counts only where the first does not decide */
    TERM_OR,
} term_kind;

/* The first three are x, y and z. */
typedef uint32_t term_id;
enum { ALWAYS = 3, NEVER = 4 };

typedef struct {
    term_kind kind;
    uint32_t index; /* of an axis, a parameter or a spline */
    const function *callee;
    uint32_t count;
    const term_id *operands;
    uint32_t position;
    text_span text;   /* a number as it was typed; otherwise a name that it was given, if any */
    node_id constant; /* its exact value in the store's builder; NO_INDEX unless it is constant */
    bool total;       /* known to be defined everywhere */
    bool has_parameter;
} term;

typedef struct {
    reading_log *log;
    const isocert_source *source;
    arena memory;
    builder *build; /* does the arithmetic of constants */
    ARRAY(term) terms;
    map index;
    term_id zero, one;
    size_t work, symbolic_count, depth;
    uint32_t position;         /* in the text, of what is being carried out */
    const library_row *inside; /* the library's function that the text called, while it runs */
} term_store;

term_store *terms_create(reading_log *log, const isocert_source *source);

/* Fails at the current position. */
noreturn void terms_fail(const term_store *store, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* These fail at the limits on size and on nesting. The caller lowers `depth` again. */
void terms_spend(term_store *store, size_t work);
void terms_descend(term_store *store);

static inline term term_at(const term_store *store, term_id id) {
    return store->terms.items[id];
}

/* From the pattern's kind, index, callee and operands, simplified. Copies the operands. */
term_id term_make(term_store *store, term pattern);

term_id term_number(term_store *store, text_span digits);
term_id term_integer(term_store *store, long number);
term_id term_unary(term_store *store, term_kind kind, term_id a);
term_id term_binary(term_store *store, term_kind kind, term_id a, term_id b);
term_id term_call(term_store *store, const char *name, const term_id *operands, uint32_t count);

static inline term_id term_apply(term_store *store, const char *name, term_id a) {
    return term_call(store, name, &a, 1);
}

/* False unless it is plainly a whole number of moderate size. */
bool term_as_integer(const term_store *store, long *number, term_id id);

/* Marks the terms that `root` is made of; there is one flag for each up to `root`. */
bool *terms_beneath(term_store *store, term_id root);

/* ---- logic.c ---- */

/* The simpler term that a comparison, logic or TERM_IF comes to; or NO_INDEX. */
term_id logic_simplify(term_store *store, term pattern);

/* `then` where the condition holds, and `otherwise` elsewhere. */
term_id term_choose(term_store *store, term_id condition, term_id then, term_id otherwise);

/* A number that is negative where the condition holds, positive where it fails, and 0 between. */
term_id term_solid(term_store *store, term_id condition);

/* `number`, but undefined away from where the condition holds. */
term_id term_restrict(term_store *store, term_id number, term_id condition);

/* ---- calculus.c ---- */

/* The term with `point` in place of x, y and z. */
term_id term_substitute(term_store *store, term_id root, const term_id point[3]);

/* At a kink or a jump it is that of one side. */
term_id term_derivative(term_store *store, term_id root, unsigned axis);

/* ---- polygon.c ---- */

/* Negative inside the simple polygon whose vertices are `count` pairs of constants. */
term_id term_polygon(term_store *store, const term_id *coordinates, size_t count);

/* ---- emit.c ---- */

program terms_program(term_store *store, term_id root, const program *parsed);

#endif
