/* What programs put round a formula: the heads of functions, plotting commands, and imports. */
#include "text/parse/parser.h"

static void set_procedure(parser *reader, text_line *line, procedure *made, token *first,
                          token *end) {
    made->unread = (unread_text){first, end, reader->language};
    procedure_register(reader, made);
    line->kind = LINE_PROCEDURE;
    line->procedure = made;
}

static bool opens_whole(const token *opening, char mark) {
    return token_opens(opening, mark) && opening->partner > 0;
}

bool line_as_function(parser *reader, text_line *line) {
    token *head = line->first;
    while (token_is(head, "static inline const constexpr export highp mediump lowp") &&
           head[1].kind == TOKEN_NAME) {
        head++;
    }
    bool is_typed = reader->language == DIALECT_C;
    if (head->kind != TOKEN_NAME || !(is_typed || token_is(head, "def function"))) return false;
    token *name = is_typed && opens_whole(head + 1, '[') ? token_after(head + 1) : head + 1;
    if (name->kind != TOKEN_NAME || !opens_whole(name + 1, '(')) return false;
    token *body = token_after(name + 1);
    if (body->kind == TOKEN_ARROW) { /* the type that Python says it returns */
        while (body->kind != TOKEN_END && body->kind != TOKEN_SEMICOLON &&
               !token_opens(body, '{')) {
            body = token_after(body);
        }
    }
    if (!token_opens(body, '{')) return false;
    if (body->partner == 0) {
        reading_error(reader->log, body->position, "This '{' is never closed. Add '}'.");
    }
    procedure *made = procedure_create(reader, *name, name + 2, name + 1 + name[1].partner);
    if (is_typed && !type_named(&made->type, head->text)) made->fault = head;
    made->type.is_array = name > head + 1;
    made->has_block = true;
    line->end = token_after(body);
    set_procedure(reader, line, made, body, line->end);
    return true;
}

typedef struct {
    token *first, *end;
} token_range;

static token_range inside(token *opening) {
    return (token_range){opening + 1, opening + opening->partner};
}

/* POV-Ray's function { ... } has these without saying so. */
static token_range axis_arguments(const parser *reader) {
    token_array tokens = lex(reader->log, NULL, "x, y, z", reader->source->max_nodes);
    return (token_range){tokens.items, tokens.items + tokens.count - 1};
}

/* Finds the arguments and the body, if a function without a name runs from `first` to `end`. */
static bool match_lambda(const parser *reader, token_range *arguments, token_range *body,
                         token *first, token *end) {
    token *second = first + 1;
    if (first->kind == TOKEN_AT && opens_whole(second, '(')) {
        *arguments = inside(second);
        *body = (token_range){token_after(second), end};
    } else if (token_is(first, "lambda") && reader->language == DIALECT_PYTHON) {
        token *colon = token_find(first, end, TOKEN_COLON);
        if (!colon) return false;
        *arguments = (token_range){second, colon};
        *body = (token_range){colon + 1, end};
    } else if (token_after(first) < end && token_after(first)->kind == TOKEN_ARROW) {
        *arguments = first->partner > 0 ? inside(first) : (token_range){first, second};
        *body = (token_range){token_after(first) + 1, end};
    } else if (token_is(first, "Function") && opens_whole(second, '[') &&
               token_after(second) == end && token_after(second + 1)->kind == TOKEN_COMMA) {
        *arguments =
            second[1].partner > 0 ? inside(second + 1) : (token_range){second + 1, second + 2};
        *body = (token_range){token_after(second + 1) + 1, end - 1};
    } else if (token_is(first, "function") && second < end && second->partner > 0) {
        token *brace = second->mark == '(' ? token_after(second) : second;
        if (!opens_whole(brace, '{') || token_after(brace) != end) return false;
        *arguments = brace == second ? axis_arguments(reader) : inside(second);
        *body = reader->language == DIALECT_POVRAY ? inside(brace) : (token_range){brace, end};
    } else {
        return false;
    }
    return body->first <= body->end;
}

/* Options that would change the surface, and not only how it is drawn. */
static void reject_options(const parser *reader, const token *first, const token *end) {
    for (const token *next = first; next < end; next++) {
        if (!token_is(next, "Contours RegionFunction coords contour region scale rotate translate "
                            "matrix transform ScalingFunctions")) {
            continue;
        }
        reading_error(reader->log, next->position,
                      "The option '%.*s' changes the surface, and is not supported. Write its "
                      "effect into the formula.",
                      next->text.length, next->text.start);
    }
}

static void warn_of_ignored(const parser *reader, const token *command) {
    reading_warning(reader->log, "Only the formula in %.*s is read. Give its ranges as `bounds`.",
                    command->text.length, command->text.start);
}

static void unwrap_isosurface(parser *reader, text_line *line, token *command) {
    token_range items = inside(command + 1);
    token *body = NULL;
    for (token *next = items.first; next < items.end; next = token_after(next)) {
        if (token_is(next, "function") && opens_whole(next + 1, '{')) body = next + 1;
        if (token_is(next, "threshold")) line->threshold = next + 1;
        reject_options(reader, next, next + 1);
    }
    if (!body) {
        reading_error(reader->log, command->position, "An isosurface needs function { ... }.");
    }
    if (items.first + 1 != body || token_after(body) != items.end) warn_of_ignored(reader, command);
    line->first = inside(body).first;
    line->end = inside(body).end;
}

static bool unwrap_plot(parser *reader, text_line *line, token *command) {
    static const char COMMANDS[] = "ContourPlot3D ContourPlot RegionPlot3D RegionPlot "
                                   "ImplicitRegion implicitplot3d implicitplot fimplicit3 "
                                   "fimplicit implicit_plot3d implicit_plot plot_implicit";
    if (command + 1 >= line->end || command[1].partner <= 0 ||
        token_after(command + 1) != line->end) {
        return false;
    }
    if (token_is(command, "isosurface") && command[1].mark == '{') {
        unwrap_isosurface(reader, line, command);
        return true;
    }
    if (!token_is(command, COMMANDS)) return false;
    token_range arguments = inside(command + 1);
    token *comma = token_find(arguments.first, arguments.end, TOKEN_COMMA);
    if (comma) reject_options(reader, comma, arguments.end);
    if (comma) warn_of_ignored(reader, command);
    line->first = arguments.first +
                  (arguments.first->kind == TOKEN_AT && arguments.first[1].kind == TOKEN_NAME);
    line->end = comma ? comma : arguments.end;
    return true;
}

bool line_unwrap(parser *reader, text_line *line) {
    declared_type type;
    token *first = declared_names(&type, line->first);
    if (!first || first >= line->end) first = line->first;
    token name = {.position = first->position, .text = span_of("")};
    if (first + 2 < line->end && first->kind == TOKEN_NAME && first[1].kind == TOKEN_ASSIGN) {
        name = *first;
        first += 2;
    }
    bool is_plot = unwrap_plot(reader, line, first);
    if (is_plot) {
        line->kind = LINE_FORMULA;
        first = line->first;
        name.text = span_of("");
    }
    token_range arguments;
    token_range body;
    if (first >= line->end || !match_lambda(reader, &arguments, &body, first, line->end))
        return is_plot;
    procedure *made = procedure_create(reader, name, arguments.first, arguments.end);
    made->has_block = reader->language == DIALECT_JAVASCRIPT;
    set_procedure(reader, line, made, body.first, body.end);
    return true;
}

/* X, Y, Z = meshgrid(...) and its like, which only say that these are the coordinates. */
static bool sets_up_grid(token *first, token *end) {
    token *equals = token_find(first, end, TOKEN_ASSIGN);
    if (!equals || !token_is(equals + 1, "meshgrid ndgrid mgrid ogrid linspace symbols Symbol")) {
        return false;
    }
    bool is_one_axis = token_is(equals + 1, "linspace Symbol");
    int axis = 0;
    for (const token *next = first; next < equals; next++) {
        if (next->kind != TOKEN_NAME) continue;
        if (!token_is(next, "x y z X Y Z")) return false;
        if (!is_one_axis && (next->text.start[0] | 0x20) != 'x' + axis++) return false;
    }
    return equals[2].partner > 0 && token_after(equals + 2) == end;
}

bool line_is_boilerplate(const parser *reader, const text_line *line) {
    token *first = line->first;
    switch (reader->language) {
    case DIALECT_PYTHON:
        if (token_is(first, "if") && token_is(first + 1, "__name__")) return true;
        return token_is(first, "import from") || sets_up_grid(first, line->end);
    case DIALECT_NUMPY:
        return sets_up_grid(first, line->end);
    case DIALECT_MATLAB:
        return (token_is(first, "syms clear clc close figure axis") &&
                first[1].kind != TOKEN_ASSIGN) ||
               sets_up_grid(first, line->end);
    case DIALECT_MAPLE:
        return token_is(first, "with restart") && first[1].kind != TOKEN_ASSIGN;
    case DIALECT_POVRAY:
        return token_is(first, "camera light_source global_settings background") &&
               token_opens(first + 1, '{');
    case DIALECT_C:
        if (token_is(first, "precision using struct typedef layout in out varying attribute"))
            return true;
        /* a prototype */
        return first->kind == TOKEN_NAME && first[1].kind == TOKEN_NAME &&
               !token_is(first, "return") && opens_whole(first + 2, '(') &&
               token_after(first + 2) == line->end;
    default:
        return false;
    }
}
