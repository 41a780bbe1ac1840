/* What the files that implement program_parse share. */
#ifndef TEXT_PARSER_H
#define TEXT_PARSER_H

#include "text/lexer.h"
#include "text/spellings.h"
#include "text/syntax.h"

/* How known names run together in a word. With k characters of it left, the next name is piece[k]
 * long: the longest that leaves only known names, or 0 if none does. */
typedef struct {
    const char *end;
    uint8_t piece[NAME_MAX_LENGTH + 1];
} name_cuts;

typedef struct {
    reading_log *log;
    const isocert_source *source;
    program result;
    token *next; /* the statement being read ends with a TOKEN_END */
    size_t depth, node_count;
    unsigned open_bars; /* since the innermost bracket */

    map symbol_index;
    ARRAY(syntax) symbols; /* the meaning of each name that the formula or its source defines */
    const text_span *arguments; /* of the function being defined */
    uint32_t argument_count;
    name_cuts cuts; /* of the word being read */
} parser;

/* ---- names.c ---- */

/* Gives the name in meaning.text that meaning from here on. */
void name_define(parser *reader, syntax meaning);

/* The meaning that the formula or its source gave this name, or NULL. */
const syntax *name_defined(const parser *reader, text_span name);

/* Is it a known name, or several run together? */
bool name_is_readable(const parser *reader, text_span name);

/* Finds the meaning of the next token, a name, or of the first of the names run together in it.
 * Returns the length of that name. Fails if there is none. */
int name_resolve(parser *reader, syntax *meaning);

/* ---- parse_expression.c ---- */

syntax_id syntax_add(parser *reader, syntax tree);
void syntax_adopt(parser *reader, syntax_id parent, syntax_id child, bool inverted);

/* A sum or a product of two, or a power. */
syntax_id syntax_pair(parser *reader, syntax_kind kind, syntax_id a, syntax_id b, bool inverted);
syntax_id syntax_built_in(parser *reader, const char *name, uint32_t position, syntax_id argument);

syntax_id parse_sum(parser *reader);

/* Explains why the next token cannot follow a complete operand. */
noreturn void reject_token(const parser *reader);

/* ---- parse_call.c, and what it needs ---- */

syntax_id parse_call(parser *reader, syntax callee, token name);
syntax_id parse_radical(parser *reader);
syntax_id parse_fraction(parser *reader);

syntax_id parse_primary(parser *reader);
syntax_id parse_signed(parser *reader);

/* Reads a bracket. Its comma-separated contents become children of `parent`. */
void parse_list(parser *reader, syntax_id parent);

static inline bool syntax_is_callable(const syntax *meaning) {
    return meaning->kind == SYNTAX_BUILT_IN || meaning->kind == SYNTAX_CALL ||
           meaning->kind == SYNTAX_SPLINE;
}

static inline bool accept_token(parser *reader, token_kind kind) {
    if (reader->next->kind != kind) return false;
    reader->next++;
    return true;
}

static inline syntax *syntax_at(const parser *reader, syntax_id id) {
    return &reader->result.trees.items[id];
}

#endif
