/* Expressions and assignments. */
#include "text/expand/machine.h"

value variable_initial(machine *run, variable *named) {
    if (!named->initial) return (value){0};
    if (!named->is_local && run->initial_values[named->slot].kind)
        return run->initial_values[named->slot];
    bool was_initialising = run->is_initialising;
    run->is_initialising = !named->is_local;
    value made = named->initial->kind == SYNTAX_OMITTED ? value_zero(run->store, named->type)
                                                        : evaluate(run, named->initial);
    run->is_initialising = was_initialising;
    made = value_convert(run->store, made, named->type);
    if (named->is_parameter) { /* the parameters have the first slots after the result's */
        made.term = term_make(run->store, (term){.kind = TERM_PARAMETER,
                                                 .index = named->slot - 1,
                                                 .count = 1,
                                                 .operands = &made.term});
    }
    if (!named->is_local) run->initial_values[named->slot] = made;
    return made;
}

static value variable_get(machine *run, variable *named) {
    value held = run->slots.items[named->slot + (named->is_local ? run->frame : 0)];
    if (!named->is_local && named->initial && (!held.kind || run->is_initialising)) {
        held = variable_initial(run, named);
    }
    if (held.kind) return held;
    terms_fail(run->store,
               "Here '%.*s' has not been given a value, or not one of the same size on every path.",
               named->name.length, named->name.start);
}

/* The plain form will call a term by the first variable that held it. */
static void name_terms(term_store *store, value given, text_span name) {
    if (given.kind == VALUE_LIST && given.depth == 1 && given.count <= 4) {
        for (uint32_t i = 0; i < given.count; i++) name_terms(store, given.items[i], name);
    } else if (given.kind == VALUE_REAL || given.kind == VALUE_INTEGER) {
        term *named = &store->terms.items[given.term];
        if (named->kind > TERM_PARAMETER && named->text.length == 0) named->text = name;
    }
}

void variable_set(machine *run, variable *named, value given) {
    size_t slot = named->slot + (named->is_local ? run->frame : 0);
    if (slot < run->frozen_count) {
        terms_fail(run->store,
                   "'%.*s' is changed inside an arm of '?:', '&&' or '||'. Write an if statement.",
                   named->name.length, named->name.start);
    }
    if (!named->is_local) run->globals[slot] = named;
    if (given.kind) given = value_convert(run->store, given, named->type);
    name_terms(run->store, given, named->name);
    run->slots.items[slot] = given;
}

static value with_items_replaced(term_store *store, value list, const uint32_t *places,
                                 const value *parts, size_t count) {
    value *items = value_items(store, list.count);
    memcpy(items, list.items, list.count * sizeof *items);
    for (size_t i = 0; i < count; i++) {
        value old = items[places[i]];
        if (parts[i].depth != old.depth || (old.depth && parts[i].count != old.count)) {
            terms_fail(store, "This puts %s in the place of %s.", value_description(parts[i]),
                       value_description(old));
        }
        items[places[i]] = parts[i];
    }
    return value_with_items(store, list.kind, items, list.count);
}

static void expect_count(term_store *store, value given, size_t count) {
    if (given.kind == VALUE_LIST && given.count == count) return;
    terms_fail(store, "This gives %s to %zu places.", value_description(given), count);
}

void assign(machine *run, const syntax *target, value given) {
    term_store *store = run->store;
    machine_locate(run, target);
    if (target->kind == SYNTAX_VARIABLE) {
        variable_set(run, target->variable, given);
        return;
    }
    if (target->kind == SYNTAX_LIST) {
        expect_count(store, given, target->count);
        for (uint32_t i = 0; i < target->count; i++)
            assign(run, child_of(target, i), given.items[i]);
        return;
    }
    if (target->kind != SYNTAX_MEMBER && target->kind != SYNTAX_ELEMENT)
        terms_fail(store, "This cannot be assigned to.");
    value whole = evaluate(run, child_of(target, 0));
    uint32_t places[4];
    size_t count = 1;
    if (target->kind == SYNTAX_MEMBER) {
        count = swizzle_places(store, places, whole, target->text);
    } else {
        places[0] = index_place(store, whole, evaluate(run, child_of(target, 1)), target->index);
    }
    if (count > 1) expect_count(store, given, count);
    assign(run, child_of(target, 0),
           with_items_replaced(store, whole, places, count > 1 ? given.items : &given, count));
}

term_id evaluate_condition(machine *run, const syntax *tree) {
    value result = evaluate(run, tree);
    machine_locate(run, tree);
    return value_condition(run->store, result);
}

/* Something that counts only where a condition holds, and so may change no variable. */
static value evaluate_arm(machine *run, const syntax *tree) {
    size_t frozen_count = run->frozen_count;
    run->frozen_count = run->slots.count;
    value result = evaluate(run, tree);
    run->frozen_count = frozen_count;
    return result;
}

static value evaluate_logic(machine *run, const syntax *tree) {
    term_store *store = run->store;
    term_kind kind = tree->kind == SYNTAX_OR ? TERM_OR : TERM_AND;
    term_id neutral = kind == TERM_OR ? NEVER : ALWAYS;
    term_id result = neutral;
    for (uint32_t i = 0; i < tree->count && result != ALWAYS + NEVER - neutral; i++) {
        const syntax *operand = child_of(tree, i);
        value next = result == neutral ? evaluate(run, operand) : evaluate_arm(run, operand);
        machine_locate(run, operand);
        if (tree->index && next.kind != VALUE_TRUTH) {
            terms_fail(store,
                       "Operations on bits are not supported. '&', '|' and '~' take conditions.");
        }
        result = term_binary(store, kind, result, value_condition(store, next));
    }
    return truth_value(tree->kind == SYNTAX_NOT ? term_unary(store, TERM_NOT, result) : result);
}

static term_id all_equal(term_store *store, value a, value b) {
    if (!value_has_items(a) || !value_has_items(b) || a.count != b.count) {
        term_id left = value_number(store, a);
        return term_binary(store, TERM_EQUAL, left, value_number(store, b));
    }
    term_id all = ALWAYS;
    for (uint32_t i = 0; i < a.count; i++)
        all = term_binary(store, TERM_AND, all, all_equal(store, a.items[i], b.items[i]));
    return all;
}

static value evaluate_choice(machine *run, const syntax *tree) {
    term_store *store = run->store;
    term_id condition = evaluate_condition(run, child_of(tree, 0));
    if (condition == ALWAYS) return evaluate(run, child_of(tree, 1));
    if (condition == NEVER && tree->count == 3) return evaluate(run, child_of(tree, 2));
    value then = evaluate_arm(run, child_of(tree, 1));
    if (tree->count == 2)
        return real_value(term_restrict(store, value_number(store, then), condition));
    value otherwise = evaluate_arm(run, child_of(tree, 2));
    machine_locate(run, tree);
    value chosen = value_choose(store, condition, then, otherwise);
    if (chosen.kind) return chosen;
    terms_fail(store, "One arm is %s, and the other %s.", value_description(then),
               value_description(otherwise));
}

static void warn_of_whole_quotient(machine *run, const syntax *chain, value dividend,
                                   value divisor) {
    long numerator;
    long denominator;
    if (dividend.kind != VALUE_INTEGER || divisor.kind != VALUE_INTEGER) return;
    if (run->running && child_of(chain, 0)->kind == SYNTAX_VARIABLE) return;
    if (!term_as_integer(run->store, &numerator, dividend.term) ||
        !term_as_integer(run->store, &denominator, divisor.term) || denominator == 0 ||
        numerator % denominator == 0) {
        return;
    }
    reading_warning(run->store->log,
                    "A quotient of two ints is an int, as in C and GLSL: 1/2 is 0. For the "
                    "fraction, write 1.0/2.");
}

static value evaluate_chain(machine *run, const syntax *tree) {
    value result = evaluate(run, child_of(tree, 0));
    for (uint32_t i = 1; i < tree->count; i++) {
        syntax_child next = tree->children[i];
        value operand = evaluate(run, next.tree);
        term_kind kind = tree->kind == SYNTAX_SUM ? (next.inverted ? TERM_SUBTRACT : TERM_ADD)
                                                  : (next.inverted ? TERM_DIVIDE : TERM_MULTIPLY);
        machine_locate(run, next.tree);
        if (kind == TERM_DIVIDE) warn_of_whole_quotient(run, tree, result, operand);
        result = value_arithmetic(run->store, kind, result, operand);
    }
    return result;
}

static value swizzled(term_store *store, value vector, text_span letters) {
    uint32_t places[4];
    size_t count = swizzle_places(store, places, vector, letters);
    if (count == 1) return vector.items[places[0]];
    value *items = value_items(store, count);
    for (size_t i = 0; i < count; i++) items[i] = vector.items[places[i]];
    return value_with_items(store, VALUE_LIST, items, count);
}

static value power_of(term_store *store, const syntax *tree, const value *operands) {
    if (tree->index && operands[0].kind == VALUE_INTEGER && operands[1].kind == VALUE_INTEGER) {
        terms_fail(store, "Between ints, '^' is an operation on bits, which is not supported. For "
                          "a power, write pow(a, b).");
    }
    if (operands[0].kind == VALUE_MATRIX)
        terms_fail(store, "The power of a matrix is not supported.");
    return value_arithmetic(store, TERM_POWER, operands[0], operands[1]);
}

/* For the kinds whose children are all evaluated first. */
static value apply(machine *run, const syntax *tree, value *operands) {
    term_store *store = run->store;
    switch (tree->kind) {
    case SYNTAX_NEGATION:
        return value_map(store, (term){.kind = TERM_NEGATE, .count = 1}, operands);
    case SYNTAX_POWER:
        return power_of(store, tree, operands);
    case SYNTAX_BUILT_IN:
        if (tree->index && value_has_items(operands[0]))
            return native_apply(store, NATIVE_LENGTH, operands);
        return built_in_apply(
            store, (term){.kind = TERM_CALL, .callee = tree->callee, .count = tree->count},
            operands);
    case SYNTAX_SPLINE:
        return built_in_apply(
            store, (term){.kind = TERM_SPLINE, .index = tree->index, .count = tree->count},
            operands);
    case SYNTAX_CALL:
        return evaluate_call(run, tree, operands);
    case SYNTAX_LESS: {
        term_id left = value_number(store, operands[0]);
        return truth_value(term_binary(store, TERM_LESS, left, value_number(store, operands[1])));
    }
    case SYNTAX_EQUAL:
        return truth_value(all_equal(store, operands[0], operands[1]));
    case SYNTAX_RESTRICT: {
        term_id number = operands[0].kind == VALUE_TRUTH && tree->index
                             ? term_solid(store, operands[0].term)
                             : value_number(store, operands[0]);
        return real_value(term_restrict(store, number, value_condition(store, operands[1])));
    }
    case SYNTAX_LIST:
        return value_with_items(store, VALUE_LIST, operands, tree->count);
    case SYNTAX_CONSTRUCT:
        return value_construct(store, tree->type, operands, tree->count);
    case SYNTAX_MEMBER:
        return swizzled(store, operands[0], tree->text);
    default: {
        uint32_t place = index_place(store, operands[0], operands[1], tree->index);
        return operands[0].items[place];
    }
    }
}

value evaluate_application(machine *run, const syntax *tree) {
    value *operands = value_items(run->store, tree->count);
    for (uint32_t i = 0; i < tree->count; i++) {
        if (child_of(tree, i)->kind != SYNTAX_OMITTED)
            operands[i] = evaluate(run, child_of(tree, i));
    }
    machine_locate(run, tree);
    return apply(run, tree, operands);
}

static value evaluate_by_kind(machine *run, const syntax *tree) {
    term_store *store = run->store;
    switch (tree->kind) {
    case SYNTAX_NUMBER:
        return (value){.kind = tree->index ? VALUE_INTEGER : VALUE_REAL,
                       .term = term_number(store, tree->text)};
    case SYNTAX_AXIS:
        return real_value(tree->index);
    case SYNTAX_PI:
        return real_value(term_make(store, (term){.kind = TERM_PI}));
    case SYNTAX_E:
        return real_value(term_apply(store, "exp", store->one));
    case SYNTAX_VARIABLE:
        return variable_get(run, tree->variable);
    case SYNTAX_SUM:
    case SYNTAX_PRODUCT:
        return evaluate_chain(run, tree);
    case SYNTAX_CHOICE:
        return evaluate_choice(run, tree);
    case SYNTAX_NOT:
    case SYNTAX_AND:
    case SYNTAX_OR:
        return evaluate_logic(run, tree);
    default:
        return evaluate_application(run, tree);
    }
}

value evaluate(machine *run, const syntax *tree) {
    machine_locate(run, tree);
    terms_descend(run->store);
    value result = evaluate_by_kind(run, tree);
    run->store->depth--;
    if (result.kind) return result;
    machine_locate(run, tree);
    terms_fail(run->store,
               "This has no value: a function must return one of the same size on every path.");
}
