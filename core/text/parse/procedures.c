/* Functions in blocks, and the library's. A body is read only once the formula needs it, so a whole
 * shader can be pasted with parts that mean nothing here. */
#include "text/parse/parser.h"

/* [qualifiers] [type] [* or &] name [brackets] [: annotation] [= default]. False if it is not so.
 */
static bool read_argument(parser *reader, procedure *made, token *next, token *end) {
    variable *argument = variable_create(reader, span_of(""), next->position);
    bool is_const = false;
    for (; token_is(next, "in out inout const highp mediump lowp") && next[1].kind == TOKEN_NAME;
         next++) {
        argument->is_output |= token_is(next, "out inout");
        is_const |= token_is(next, "const");
    }
    bool is_typed = reader->language == DIALECT_C;
    bool is_by_reference = false;
    if (is_typed) {
        if (next->kind != TOKEN_NAME || !type_named(&argument->type, next->text)) return false;
        bool is_c = token_is(next++, "double"); /* where, unlike in GLSL, arrays are not copied */
        if (next >= end) return argument->type.element == ELEMENT_VOID;
        argument->type.is_array =
            token_opens(next, '[') || next->kind == TOKEN_TIMES || token_opens(next + 1, '[');
        is_by_reference = next->kind == TOKEN_TIMES || next->kind == TOKEN_AND ||
                          (is_c && argument->type.is_array);
        if (next->kind != TOKEN_NAME) next = token_after(next);
    } else if (next->kind == TOKEN_TIMES) {
        made->gathers = true;
        next++;
    }
    if (next >= end || next->kind != TOKEN_NAME || made->arguments.count == MOST_ARGUMENTS)
        return false;
    argument->is_output |= is_by_reference && !is_const;
    argument->name = next++->text;
    argument->is_local = true;
    argument->slot = made->slot_count++;
    if (is_typed && token_opens(next, '[')) next = token_after(next);
    token *equals = token_find(next, end, TOKEN_ASSIGN);
    if (next < end && next != equals && next->kind != TOKEN_COLON) return false;
    if (equals) argument->unread = (unread_text){equals + 1, end, reader->language};
    array_push(reader->log->job, &made->arguments, argument);
    if (!equals) made->least_arguments = made->arguments.count;
    return true;
}

procedure *procedure_create(parser *reader, token name, token *first, token *end) {
    procedure *made = arena_allocate(&reader->memory, 1, sizeof *made);
    *made = (procedure){.name = name.text, .position = name.position, .slot_count = 1};
    if (first) array_reserve(reader->log->job, &made->arguments, 1);
    while (first && first < end && !made->fault) {
        token *comma = token_find(first, end, TOKEN_COMMA);
        token *stop = comma ? comma : end;
        if (made->gathers || !read_argument(reader, made, first, stop)) made->fault = first;
        first = stop + 1;
    }
    return made;
}

procedure *procedure_named(const parser *reader, text_span name) {
    uint32_t place =
        reader->in_library ? NO_INDEX : name_table_find(&reader->procedure_names, name);
    return place == NO_INDEX ? NULL : reader->procedures.items[place];
}

void procedure_register(parser *reader, procedure *made) {
    enum { MOST_OVERLOADS = 64 };
    job *job = reader->log->job;
    procedure *earlier = procedure_named(reader, made->name);
    size_t count = 0;
    for (const procedure *other = earlier; other; other = other->overload) count++;
    if (count == MOST_OVERLOADS || (earlier && reader->language != DIALECT_C)) {
        reading_error(reader->log, made->position,
                      "The function '%.*s' is defined again. Rename one.", made->name.length,
                      made->name.start);
    }
    made->overload = earlier;
    name_table_set(job, &reader->procedure_names, made->name, (uint32_t)reader->procedures.count);
    array_push(job, &reader->procedures, made);
}

static unread_text library_text(const parser *reader, const char *text) {
    token_array tokens = lex(reader->log, NULL, text, reader->source->max_nodes);
    return (unread_text){tokens.items, tokens.items + tokens.count - 1, DIALECT_PAPER};
}

static procedure *library_procedure(parser *reader, const library_row *row) {
    unread_text arguments = {0};
    if (row->info.arguments) arguments = library_text(reader, row->info.arguments);
    dialect language = reader->language;
    reader->language = DIALECT_PAPER;
    procedure *made = procedure_create(reader, (token){.text = span_of(row->info.name)},
                                       arguments.first, arguments.end);
    reader->language = language;
    made->row = row;
    if (row->body) made->unread = library_text(reader, row->body);
    return made;
}

procedure *procedure_from_library(parser *reader, uint32_t index) {
    job *job = reader->log->job;
    uint32_t count = (uint32_t)reader->loaded.count;
    uint32_t place = map_intern(job, &reader->library_procedures, (map_key){{index}}, count);
    if (place < count) return reader->loaded.items[place];
    const char *name = library_at(index)->info.name;
    procedure *latest = NULL;
    for (; library_at(index) && strcmp(library_at(index)->info.name, name) == 0; index++) {
        procedure *made = library_procedure(reader, library_at(index));
        made->overload = latest;
        latest = made;
    }
    array_push(job, &reader->loaded, latest);
    return latest;
}

void variable_use(parser *reader, variable *named) {
    if (!named->is_used && named->unread.first && !named->is_local) {
        array_push(reader->log->job, &reader->unread_variables, named);
    }
    named->is_used = true;
    reader->saw_coordinate |= named->is_point;
}

void procedure_use(parser *reader, procedure *called) {
    for (; called && !called->is_used; called = called->overload) {
        called->is_used = true;
        array_push(reader->log->job, &reader->unread_procedures, called);
    }
}

static syntax *read_expression(parser *reader, unread_text *text) {
    token saved = parser_enter(reader, text->first, text->end);
    syntax *value = parse_expression(reader);
    if (!reader->in_code && accept_token(reader, TOKEN_ASSIGN)) {
        value = tree_pair(reader, SYNTAX_EQUAL, value, parse_expression(reader), false);
    }
    parser_leave(reader, text->end, saved);
    text->first = NULL;
    return value;
}

static void read_initial(parser *reader, variable *named) {
    if (!named->unread.first) return;
    reader->language = named->unread.language;
    reader->in_code = true;
    named->initial = read_expression(reader, &named->unread);
}

static void read_body(parser *reader, procedure *unread) {
    unread_text *text = &unread->unread;
    bool is_block = token_opens(text->first, '{') && token_after(text->first) == text->end &&
                    (unread->row || unread->has_block);
    reader->language = text->language;
    reader->in_code = is_block || unread->row;
    if (!is_block) {
        unread->body = read_expression(reader, text);
        return;
    }
    token saved = parser_enter(reader, text->first, text->end);
    unread->body = tree_of(reader, SYNTAX_BLOCK, unread->position);
    parse_statement(reader, unread->body);
    parser_leave(reader, text->end, saved);
    text->first = NULL;
}

void procedure_read(parser *reader, procedure *unread) {
    const token *fault = unread->fault;
    if (fault) {
        while (token_is(fault, "in out inout const") && fault[1].kind == TOKEN_NAME) fault++;
        reading_error(reader->log, fault->position,
                      "%s%.*s%s is not supported in the head of a function. The types are float, "
                      "int, bool, vec2 to vec4, mat2 to mat4, and arrays of them.",
                      fault->text.length ? "'" : "This", fault->text.length, fault->text.start,
                      fault->text.length ? "'" : "");
    }
    dialect language = reader->language;
    reader->in_library = unread->row != NULL;
    for (size_t i = 0; i < unread->arguments.count; i++)
        read_initial(reader, unread->arguments.items[i]);
    reader->procedure = unread;
    for (size_t i = 0; i < unread->arguments.count; i++) {
        array_push(reader->log->job, &reader->locals, unread->arguments.items[i]);
    }
    if (unread->unread.first) read_body(reader, unread);
    if (unread->row && unread->row->needs) {
        unread_text needs = library_text(reader, unread->row->needs);
        reader->language = DIALECT_PAPER;
        reader->in_code = true;
        unread->requirement = read_expression(reader, &needs);
    }
    reader->procedure = NULL;
    reader->locals.count = 0;
    reader->in_code = reader->in_library = false;
    reader->language = language;
}

/* A uniform takes its value from the parameter of its name, which the text cannot see again. */
static void read_global(parser *reader, variable *named) {
    dialect language = reader->language;
    if (named->unread.first == named->unread.end) {
        reading_error(reader->log, named->position,
                      named->type.element == ELEMENT_UNKNOWN || named->type.rows
                          ? "The type of '%.*s' is not supported. Replace it by constants."
                          : "The uniform '%.*s' needs a value in `parameters`.",
                      named->name.length, named->name.start);
    }
    read_initial(reader, named);
    reader->in_code = false;
    reader->language = language;
}

void read_what_is_used(parser *reader) {
    for (;;) {
        if (reader->unread_procedures.count > 0) {
            procedure_read(reader,
                           reader->unread_procedures.items[--reader->unread_procedures.count]);
        } else if (reader->unread_variables.count > 0) {
            read_global(reader, reader->unread_variables.items[--reader->unread_variables.count]);
        } else {
            return;
        }
    }
}
