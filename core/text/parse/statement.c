/* The statements of code: declarations, assignments, blocks, branches and loops. */
#include "text/parse/parser.h"

enum { MOST_LOCALS = 1024 }; /* each name is sought among them one by one */

static bool has_function_scope(const parser *reader) {
    return reader->language == DIALECT_PYTHON || reader->language == DIALECT_MATLAB;
}

variable *variable_create(parser *reader, text_span name, uint32_t position) {
    variable *made = arena_allocate(&reader->memory, 1, sizeof *made);
    *made = (variable){.name = name, .position = position};
    return made;
}

static void declare_global(parser *reader, variable *made) {
    made->slot = reader->result.slot_count++;
    name_define(reader, (syntax){.kind = SYNTAX_VARIABLE, .text = made->name, .variable = made});
}

void variable_declare(parser *reader, variable *made) {
    if (!reader->procedure && (reader->block_depth == 0 || has_function_scope(reader))) {
        declare_global(reader, made);
        return;
    }
    if (reader->locals.count == MOST_LOCALS) {
        reading_error(reader->log, made->position,
                      "A function may have at most %d variables at once.", MOST_LOCALS);
    }
    made->is_local = reader->procedure != NULL;
    made->slot = reader->procedure ? reader->procedure->slot_count++ : reader->result.slot_count++;
    array_push(reader->log->job, &reader->locals, made);
}

token *declared_names(declared_type *type, token *first) {
    token *next = first;
    *type = (declared_type){0};
    while (
        token_is(next, "const let var auto static constexpr uniform highp mediump lowp precise") &&
        next[1].kind == TOKEN_NAME) {
        next++;
    }
    if (next->kind == TOKEN_NAME) {
        token *name = token_opens(next + 1, '[') ? token_after(next + 1) : next + 1;
        if (name->kind == TOKEN_NAME && type_named(type, next->text)) {
            type->is_array = name > next + 1;
            return name;
        }
    }
    return next > first ? next : NULL;
}

static void parse_declaration(parser *reader, syntax *block, declared_type type) {
    do {
        const token *name = reader->next;
        expect_token(reader, TOKEN_NAME, "A name is missing in this declaration.");
        variable *made = variable_create(reader, name->text, name->position);
        made->type = type;
        syntax *line = tree_add(reader, (syntax){.kind = SYNTAX_DEFINE,
                                                 .position = name->position,
                                                 .text = name->text,
                                                 .variable = made});
        if (token_opens(reader->next, '[')) {
            made->type.is_array = true;
            if (reader->next->partner > 1) made->length = parse_primary(reader);
            if (reader->next->partner == 1) reader->next += 2;
        }
        if (accept_token(reader, TOKEN_ASSIGN))
            tree_adopt(reader, line, parse_expression(reader), false);
        line->beyond_plain |= line->count == 0 || made->type.is_array || type.rows > 0 ||
                              type.element > ELEMENT_REAL || is_axis(made->name);
        made->beyond_plain = line->beyond_plain;
        if (!reader->in_code) check_definition(reader, made->name, made->position);
        if (!reader->in_code) array_push(reader->log->job, &reader->defined, made);
        variable_declare(reader, made);
        tree_adopt(reader, block, line, false);
    } while (accept_token(reader, TOKEN_COMMA));
}

/* In a function of Python or MATLAB, assigning to a name makes it local. */
static syntax *parse_target(parser *reader, bool may_declare) {
    const token *name = reader->next;
    if (name->kind != TOKEN_NAME) reject_missing_operand(reader);
    variable *named = variable_named(reader, name->text);
    bool is_whole = name[1].kind != TOKEN_DOT && name[1].kind != TOKEN_OPEN;
    bool is_outer = named && reader->procedure && !named->is_local && has_function_scope(reader);
    if ((!named || is_outer) && is_whole && may_declare &&
        (has_function_scope(reader) || !reader->procedure)) {
        named = variable_create(reader, name->text, name->position);
        named->beyond_plain = true;
        (reader->procedure ? variable_declare : declare_global)(reader, named);
    } else if (!named || is_outer) {
        reading_error(reader->log, name->position,
                      "'%.*s' cannot be changed here. Declare it, or give it a value, first.",
                      name->text.length, name->text.start);
    }
    bool in_code = reader->in_code;
    reader->in_code = true;
    syntax *target = parse_primary(reader);
    reader->in_code = in_code;
    return target;
}

/* One target, or Python's `a, b` or `(a, b)`. */
static syntax *parse_targets(parser *reader) {
    token opening = *reader->next;
    bool bracketed = accept_token(reader, TOKEN_OPEN);
    syntax *targets = parse_target(reader, true);
    if (reader->next->kind == TOKEN_COMMA) {
        targets = tree_unary(reader, SYNTAX_LIST, targets->position, targets);
    }
    while (accept_token(reader, TOKEN_COMMA))
        tree_adopt(reader, targets, parse_target(reader, true), false);
    if (bracketed) expect_closing(reader, opening);
    return targets;
}

/* One value, or Python's `a, b`. */
static syntax *parse_values(parser *reader, bool takes_commas) {
    syntax *value = parse_expression(reader);
    if (!takes_commas || reader->next->kind != TOKEN_COMMA) return value;
    syntax *list = tree_unary(reader, SYNTAX_LIST, value->position, value);
    while (accept_token(reader, TOKEN_COMMA))
        tree_adopt(reader, list, parse_expression(reader), false);
    return list;
}

static syntax *assignment(parser *reader, syntax *target, syntax *value, bool is_update) {
    syntax *line = tree_pair(reader, SYNTAX_ASSIGN, target, value, false);
    bool shares_arrays =
        reader->language == DIALECT_PYTHON || reader->language == DIALECT_JAVASCRIPT;
    bool changes_part = target->kind == SYNTAX_ELEMENT || target->kind == SYNTAX_MEMBER;
    line->index = shares_arrays && (is_update || changes_part);
    return line;
}

syntax *tree_updated(parser *reader, syntax *old, char sign, syntax *change) {
    syntax_kind kind = sign == '+' || sign == '-' ? SYNTAX_SUM : SYNTAX_PRODUCT;
    return tree_pair(reader, kind, old, change, sign == '-' || sign == '/');
}

static bool is_increment(const token *sign) {
    return (sign->kind == TOKEN_PLUS || sign->kind == TOKEN_MINUS) && sign[1].kind == sign->kind &&
           !sign[1].spaced;
}

static syntax *parse_increment(parser *reader) {
    const token *sign = is_increment(reader->next) ? reader->next : NULL;
    if (sign) reader->next += 2;
    syntax *target = parse_target(reader, false);
    if (!sign && !is_increment(reader->next)) reject_token(reader);
    if (!sign) sign = (reader->next += 2) - 2;
    syntax *one = tree_number(reader, "1", sign->position);
    one->index = 1;
    return assignment(reader, target,
                      tree_updated(reader, target, sign->kind == TOKEN_PLUS ? '+' : '-', one),
                      false);
}

token *after_targets(token *next, bool takes_commas) {
    while (next->kind == TOKEN_NAME || next->kind == TOKEN_DOT || next->partner > 0 ||
           (takes_commas && next->kind == TOKEN_COMMA)) {
        token *after = token_after(next);
        if (after->kind == TOKEN_NAME && next->kind != TOKEN_DOT && next->kind != TOKEN_COMMA) {
            return after;
        }
        next = after;
    }
    return next;
}

static syntax *parse_assignment(parser *reader, token *sign, bool takes_commas) {
    if (sign->kind == TOKEN_UPDATE) {
        syntax *target = parse_target(reader, false);
        if (reader->next++ != sign)
            reading_error(reader->log, sign->position, "Change one thing at a time.");
        syntax *change = parse_expression(reader);
        return assignment(reader, target, tree_updated(reader, target, sign->mark, change), true);
    }
    token *first = reader->next; /* the value comes first, since a target may be a new name */
    reader->next = sign + 1;
    syntax *value = parse_values(reader, takes_commas);
    token *end = reader->next;
    reader->next = first;
    syntax *targets = parse_targets(reader);
    if (reader->next != sign) reject_token(reader);
    reader->next = end;
    return assignment(reader, targets, value, false);
}

/* A declaration, or assignments and calls between commas. */
static void parse_simple(parser *reader, syntax *block) {
    declared_type type;
    token *names = declared_names(&type, reader->next);
    if (names) {
        reader->next = names;
        parse_declaration(reader, block, type);
        return;
    }
    bool takes_commas = dialect_is_python(reader->language) || !reader->in_code;
    do {
        token *first = reader->next;
        token *sign = after_targets(first, takes_commas);
        if (first->kind == TOKEN_NAME && first[1].kind == TOKEN_NAME) {
            reading_error(reader->log, first->position,
                          "'%.*s' is not supported. There are if, for, while, break, continue and "
                          "return, and the types float, int, bool, vec2 to vec4 and mat2 to mat4.",
                          first->text.length, first->text.start);
        }
        syntax *line =
            is_increment(sign) ? parse_increment(reader)
            : sign->kind == TOKEN_UPDATE || (sign->kind == TOKEN_ASSIGN && sign->mark != '&')
                ? parse_assignment(reader, sign, takes_commas)
                : parse_expression(reader);
        if (line->kind != SYNTAX_ASSIGN && line->kind != SYNTAX_CALL) {
            if (reader->next->kind != TOKEN_SEMICOLON && reader->next->kind != TOKEN_END)
                reject_token(reader);
            reading_error(reader->log, first->position,
                          "This value is not used. Assign it, or write 'return' before it.");
        }
        tree_adopt(reader, block, line, false);
    } while (accept_token(reader, TOKEN_COMMA));
}

static void end_statement(parser *reader) {
    const token *next = reader->next;
    if (accept_token(reader, TOKEN_SEMICOLON) || next->kind == TOKEN_END || token_closes(next, '{'))
        return;
    if (!next->starts_line || next->kind != TOKEN_NAME) reject_token(reader);
}

/* A statement, or several in braces, as a block with its own names. */
static syntax *parse_body(parser *reader) {
    size_t outer_locals = reader->locals.count;
    syntax *block = tree_of(reader, SYNTAX_BLOCK, reader->next->position);
    parser_descend(reader);
    reader->block_depth++;
    token opening = *reader->next;
    if (token_opens(&opening, '{')) {
        reader->next++;
        while (reader->next->kind != TOKEN_CLOSE && reader->next->kind != TOKEN_END) {
            parse_statement(reader, block);
        }
        expect_closing(reader, opening);
    } else {
        parse_statement(reader, block);
    }
    reader->block_depth--;
    reader->depth--;
    if (!has_function_scope(reader)) reader->locals.count = outer_locals;
    return block;
}

static token expect_opening(parser *reader, const char *usage) {
    if (!token_opens(reader->next, '(')) {
        reading_error(reader->log, reader->next->position, "Write %s.", usage);
    }
    return *reader->next++;
}

static syntax *parse_test(parser *reader) {
    if (has_function_scope(reader)) return parse_expression(reader);
    token opening = expect_opening(reader, "the condition in round brackets");
    syntax *condition = parse_expression(reader);
    expect_closing(reader, opening);
    return condition;
}

static syntax *parse_if(parser *reader, uint32_t position) {
    syntax *branch = tree_unary(reader, SYNTAX_IF, position, parse_test(reader));
    tree_adopt(reader, branch, parse_body(reader), false);
    if (accept_keyword(reader, "else")) tree_adopt(reader, branch, parse_body(reader), false);
    return branch;
}

static syntax *with_loop_body(parser *reader, syntax *loop) {
    reader->loop_depth++;
    tree_adopt(reader, loop, parse_body(reader), false);
    reader->loop_depth--;
    return loop;
}

static syntax *parse_for_each(parser *reader, uint32_t position) {
    syntax *loop = tree_unary(reader, SYNTAX_FOR_EACH, position, parse_targets(reader));
    if (!token_is(reader->next++, "in")) {
        reading_error(reader->log, position, "Write for i in range(n).");
    }
    tree_adopt(reader, loop, parse_expression(reader), false);
    return with_loop_body(reader, loop);
}

static syntax *parse_loop(parser *reader, const token *word) {
    static const char USAGE[] = "for (int i = 0; i < n; i++)";
    size_t outer_locals = reader->locals.count;
    reader->block_depth++;
    syntax *start = tree_of(reader, SYNTAX_BLOCK, word->position);
    syntax *step = tree_of(reader, SYNTAX_BLOCK, word->position);
    syntax *condition = NULL;
    if (token_is(word, "while")) {
        condition = parse_test(reader);
    } else {
        token opening = expect_opening(reader, USAGE);
        if (reader->next->kind != TOKEN_SEMICOLON) parse_simple(reader, start);
        expect_token(reader, TOKEN_SEMICOLON, "A ';' is missing here in the head of the loop.");
        condition = parse_expression(reader);
        expect_token(reader, TOKEN_SEMICOLON, "A ';' is missing here in the head of the loop.");
        if (reader->next->kind != TOKEN_CLOSE) parse_simple(reader, step);
        expect_closing(reader, opening);
    }
    syntax *loop = tree_pair(reader, SYNTAX_LOOP, start, condition, false);
    tree_adopt(reader, loop, step, false);
    with_loop_body(reader, loop);
    reader->block_depth--;
    if (!has_function_scope(reader)) reader->locals.count = outer_locals;
    return loop;
}

static syntax *parse_exit(parser *reader, const token *word) {
    syntax_kind kind = token_is(word, "return")  ? SYNTAX_RETURN
                       : token_is(word, "break") ? SYNTAX_BREAK
                                                 : SYNTAX_CONTINUE;
    syntax *line = tree_of(reader, kind, word->position);
    if (kind != SYNTAX_RETURN && reader->loop_depth == 0) {
        reading_error(reader->log, word->position, "This is outside any loop.");
    }
    token_kind next = reader->next->kind;
    if (kind == SYNTAX_RETURN && next != TOKEN_SEMICOLON && next != TOKEN_CLOSE &&
        next != TOKEN_END) {
        tree_adopt(reader, line, parse_values(reader, reader->language == DIALECT_PYTHON), false);
    }
    reader->saw_return |= kind == SYNTAX_RETURN && !reader->procedure;
    end_statement(reader);
    return line;
}

void parse_statement(parser *reader, syntax *block) {
    const token *word = reader->next;
    syntax *line = NULL;
    if (accept_token(reader, TOKEN_SEMICOLON) || accept_keyword(reader, "pass")) return;
    if (at_keyword(reader, "switch do struct discard goto try with class def function global")) {
        reading_error(reader->log, word->position, "'%.*s' is not supported here.",
                      word->text.length, word->text.start);
    }
    if (token_opens(word, '{')) {
        line = parse_body(reader);
    } else if (accept_keyword(reader, "if")) {
        line = parse_if(reader, word->position);
    } else if (accept_keyword(reader, "for while")) {
        bool takes_list = token_is(word, "for") && reader->language == DIALECT_PYTHON;
        line = takes_list ? parse_for_each(reader, word->position) : parse_loop(reader, word);
    } else if (accept_keyword(reader, "return break continue")) {
        line = parse_exit(reader, word);
    } else {
        parse_simple(reader, block);
        end_statement(reader);
        return;
    }
    tree_adopt(reader, block, line, false);
}
