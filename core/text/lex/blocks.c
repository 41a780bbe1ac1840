/* Python marks a block by indenting it, and MATLAB by `end`. Both become braces here. */
#include "text/lex/scanner.h"

typedef struct {
    uint32_t column;     /* of the line that opened it */
    const token *result; /* of a MATLAB function: the variable that it returns */
} open_block;

typedef struct {
    reading_log *log;
    token_array output;
    ARRAY(open_block) blocks;
} block_marker;

static void add(block_marker *marker, token_kind kind, const char *word, const token *place) {
    token made = {.kind = kind, .spaced = true, .position = place->position, .text = span_of(word)};
    if (kind == TOKEN_OPEN || kind == TOKEN_CLOSE) made.mark = '{';
    array_push(marker->log->job, &marker->output, made);
}

static void copy(block_marker *marker, const token *first, const token *end) {
    while (first < end) array_push(marker->log->job, &marker->output, *first++);
}

static void begin_block(block_marker *marker, const token *head, const token *result) {
    add(marker, TOKEN_OPEN, "", head);
    array_push(marker->log->job, &marker->blocks, (open_block){head->column, result});
}

static void add_return(block_marker *marker, const token *result, const token *place) {
    add(marker, TOKEN_NAME, "return", place);
    copy(marker, result, result + 1);
    add(marker, TOKEN_SEMICOLON, "", place);
}

static void end_block(block_marker *marker, const token *place) {
    const token *result = marker->blocks.items[--marker->blocks.count].result;
    if (result) add_return(marker, result, place);
    add(marker, TOKEN_CLOSE, "", place);
}

static token *line_end(token *first, bool stops_at_separator) {
    token *end = token_after(first);
    while (end->kind != TOKEN_END && !end->starts_line &&
           !(stops_at_separator && (end->kind == TOKEN_SEMICOLON || end->kind == TOKEN_COMMA))) {
        end = token_after(end);
    }
    return end;
}

static token *mark_python_line(block_marker *marker, token *first) {
    token *end = line_end(first, false);
    while (marker->blocks.count > 0 &&
           first->column <= marker->blocks.items[marker->blocks.count - 1].column) {
        end_block(marker, first);
    }
    if (first->kind == TOKEN_AT) return end; /* a decorator, such as @njit */
    bool is_head = token_is(first, "def if elif else for while with class try except");
    token *colon = is_head ? token_find(first, end, TOKEN_COLON) : NULL;
    if (colon) {
        bool is_elif = token_is(first, "elif");
        if (is_elif) add(marker, TOKEN_NAME, "else", first);
        if (is_elif) add(marker, TOKEN_NAME, "if", first);
        copy(marker, first + is_elif, colon);
        begin_block(marker, first, NULL);
        first = colon + 1;
    }
    copy(marker, first, end);
    add(marker, TOKEN_SEMICOLON, "", end);
    return end;
}

/* function d = f(x, y, z) */
static void mark_matlab_function(block_marker *marker, token *first, token *end) {
    while (marker->blocks.count > 0) end_block(marker, first);
    const token *result = first + 1 < end ? first + 1 + token_opens(first + 1, '[') : end;
    token *equals = token_find(first, end, TOKEN_ASSIGN);
    if (!equals || result->kind != TOKEN_NAME) {
        reading_error(marker->log, first->position,
                      "This function returns nothing. Write: function d = f(x, y, z).");
    }
    add(marker, TOKEN_SEMICOLON, "", first);
    copy(marker, first, first + 1);
    copy(marker, equals + 1, end);
    begin_block(marker, first, result);
}

static token *mark_matlab_line(block_marker *marker, token *first) {
    bool inside = marker->blocks.count > 0;
    token *end = first->kind == TOKEN_SEMICOLON ? first + 1 : line_end(first, true);
    if (token_is(first, "function")) {
        mark_matlab_function(marker, first, end);
    } else if (inside && token_is(first, "end endif endfunction")) {
        end_block(marker, first);
    } else if (inside && token_is(first, "return") && marker->blocks.items[0].result) {
        add_return(marker, marker->blocks.items[0].result, first);
    } else if (inside && token_is(first, "else elseif")) {
        end_block(marker, first);
        add(marker, TOKEN_NAME, "else", first);
        if (token_is(first, "else")) end = first + 1;
        if (token_is(first, "elseif")) add(marker, TOKEN_NAME, "if", first);
        copy(marker, first + 1, end);
        begin_block(marker, first, NULL);
    } else if (token_is(first, "if for while switch") && !bracket_holds(first + 1, TOKEN_COMMA)) {
        copy(marker, first, end);
        begin_block(marker, first, NULL);
    } else {
        copy(marker, first, end);
        if (!inside) return end;
        add(marker, TOKEN_SEMICOLON, "", end);
    }
    return end + (end->kind == TOKEN_COMMA || end->kind == TOKEN_SEMICOLON);
}

token_array blocks_mark(reading_log *log, token_array tokens, dialect language) {
    if (language != DIALECT_PYTHON && language != DIALECT_MATLAB) return tokens;
    block_marker marker = {.log = log};
    token *next = tokens.items;
    while (next->kind != TOKEN_END) {
        next = (language == DIALECT_PYTHON ? mark_python_line : mark_matlab_line)(&marker, next);
    }
    while (marker.blocks.count > 0) end_block(&marker, next);
    copy(&marker, next, next + 1);
    tokens_pair_brackets(log->job, marker.output);
    return marker.output;
}
