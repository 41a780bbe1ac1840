/* Which of a text's functions gives the surface, and how it is called on the point. */
#include "text/parse/parser.h"

/* How a function's first arguments take the point. */
typedef struct {
    size_t count; /* 0 if they do not */
    bool is_vector;
    bool by_name; /* they are called x, y and z, in some order */
} point_arguments;

static int axis_named(text_span name) {
    return name.length == 1 && span_among(name, "x y z X Y Z") ? (name.start[0] | 0x20) - 'x' : -1;
}

static bool is_number(const variable *argument) {
    declared_type type = argument->type;
    return type.element <= ELEMENT_REAL && !type.rows && !type.is_array;
}

static point_arguments point_arguments_of(const procedure *entry) {
    variable *const *arguments = entry->arguments.items;
    size_t count = entry->arguments.count;
    if (count == 0 || entry->gathers) return (point_arguments){0};
    size_t named = 0;
    size_t numbers = 0;
    while (named < count && named < 3 && is_number(arguments[named]) &&
           axis_named(arguments[named]->name) >= 0) {
        named++;
    }
    while (numbers < entry->least_arguments && is_number(arguments[numbers])) numbers++;
    if (named >= 2) return (point_arguments){.count = named, .by_name = true};
    declared_type type = arguments[0]->type;
    bool is_vector =
        type.element == ELEMENT_ANY
            ? numbers <= 1 || span_among(arguments[0]->name, "p P pos point pt")
            : !type.columns && (type.is_array ? !type.rows : type.rows && type.rows <= 3);
    if (is_vector) return (point_arguments){.count = 1, .is_vector = true};
    return (point_arguments){.count = numbers == 3 ? 3 : 0};
}

/* How likely it is to be the entry; 0 if it cannot be. */
static int entry_rank(const procedure *entry) {
    static const char *const NAMES[] = {"", "map", "sdf", "scene"};
    enum { OF_THE_POINT_ALONE = 3, NAMED };
    point_arguments point = point_arguments_of(entry);
    bool returns_number = !entry->type.rows && entry->type.element != ELEMENT_VOID;
    for (size_t i = 0; i < LENGTH(NAMES); i++) {
        bool is_usable =
            point.count > 0 && !entry->type.columns && entry->type.element != ELEMENT_VOID;
        if (span_is(entry->name, NAMES[i]) && (is_usable || entry->fault)) {
            return NAMED + 2 * (int)(LENGTH(NAMES) - i) + (entry->least_arguments <= point.count);
        }
    }
    if (point.count == 0 || !returns_number || entry->fault) return 0;
    if (entry->least_arguments > point.count) return 1;
    bool is_vague = point.is_vector ? entry->arguments.items[0]->type.rows != 3 : !point.by_name;
    return is_vague && entry->type.element != ELEMENT_ANY ? 2 : OF_THE_POINT_ALONE;
}

procedure *entry_find(const parser *reader, size_t first) {
    procedure *best = NULL;
    int best_rank = 1;
    for (size_t i = first; i < reader->procedures.count; i++) {
        int rank = entry_rank(reader->procedures.items[i]);
        if (rank < best_rank) continue;
        best = reader->procedures.items[i];
        best_rank = rank;
    }
    return best;
}

static syntax *axis_tree(parser *reader, int axis, uint32_t position) {
    return tree_add(reader,
                    (syntax){.kind = SYNTAX_AXIS, .index = (uint32_t)axis, .position = position});
}

syntax *tree_point(parser *reader, int size, uint32_t position) {
    syntax *point = tree_of(reader, SYNTAX_LIST, position);
    for (int axis = 0; axis < size; axis++)
        tree_adopt(reader, point, axis_tree(reader, axis, position), false);
    return point;
}

/* An argument after the point is the parameter or the global of its name, or has a default. */
static syntax *further_argument(parser *reader, const procedure *entry, size_t index) {
    const variable *argument = entry->arguments.items[index];
    variable *given = variable_named(reader, argument->name);
    bool may_be_omitted = argument->is_output || index >= entry->least_arguments;
    if (given && (given->is_parameter || !may_be_omitted)) {
        return tree_variable(reader, given, argument->position);
    }
    if (!may_be_omitted) {
        reading_error(
            reader->log, argument->position,
            "The argument '%.*s' is not a coordinate. Give it a value in `parameters`, or "
            "end with a formula that calls the function.",
            argument->name.length, argument->name.start);
    }
    return tree_of(reader, SYNTAX_OMITTED, argument->position);
}

syntax *entry_call(parser *reader, procedure *entry, uint32_t position) {
    if (entry->fault) procedure_read(reader, entry);
    point_arguments point = point_arguments_of(entry);
    if (point.count == 0) {
        reading_error(reader->log, position,
                      "This function does not take a point. Give it the arguments x, y and z.");
    }
    procedure_use(reader, entry);
    syntax *made = tree_add(reader, (syntax){.kind = SYNTAX_CALL,
                                             .position = position,
                                             .beyond_plain = true,
                                             .text = entry->name,
                                             .procedure = entry});
    for (size_t i = 0; i < entry->arguments.count; i++) {
        const variable *argument = entry->arguments.items[i];
        syntax *given =
            i >= point.count ? further_argument(reader, entry, i)
            : point.is_vector
                ? tree_point(reader, argument->type.rows == 2 ? 2 : 3, position)
                : axis_tree(reader, point.by_name ? axis_named(argument->name) : (int)i, position);
        tree_adopt(reader, made, given, false);
    }
    if (!point.is_vector && !point.by_name) {
        reading_warning(reader->log,
                        "The function's first three arguments are read as x, y and z.");
    }
    if (!entry->type.rows) return made;
    reading_warning(reader->log,
                    "%.*s returns a vector, and its first part is read as the distance. For "
                    "another, end with a formula such as %.*s(vec3(x, y, z)).y.",
                    entry->name.length, entry->name.start, entry->name.length, entry->name.start);
    syntax *distance = tree_unary(reader, SYNTAX_MEMBER, position, made);
    distance->text = span_of("x");
    return distance;
}

void entry_check(parser *reader, const procedure *entry, size_t first) {
    const variable *point = entry->arguments.items[0];
    if (point_arguments_of(entry).is_vector && !point->is_used && axis_named(point->name) >= 0) {
        reading_error(reader->log, point->position,
                      "This is read as a function of the point %.*s, which it never uses. For a "
                      "comparison, write '>='.",
                      point->name.length, point->name.start);
    }
    if (entry->name.length == 0 || span_among(entry->name, "map sdf scene")) return;
    for (size_t i = first; i < reader->procedures.count; i++) {
        const procedure *other = reader->procedures.items[i];
        if (other->is_used || entry_rank(other) == 0) continue;
        reading_warning(reader->log,
                        "The surface is that of %.*s, and %.*s is never used. To choose another "
                        "function, call it map.",
                        entry->name.length, entry->name.start, other->name.length,
                        other->name.start);
        return;
    }
}
