/* Expressions and assignments. */
#include "text/expand/interpreter.h"

value variable_initial(interpreter *run, variable *named) {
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
        made.symbol = symbol_make(run->store, (symbol){.kind = SYMBOL_PARAMETER,
                                                       .index = named->slot - 1,
                                                       .count = 1,
                                                       .operands = &made.symbol});
    }
    if (!named->is_local) run->initial_values[named->slot] = made;
    return made;
}

static value variable_get(interpreter *run, variable *named) {
    value held = run->slots.items[named->slot + (named->is_local ? run->frame : 0)];
    if (!named->is_local && named->initial && (!held.kind || run->is_initialising)) {
        held = variable_initial(run, named);
    }
    if (held.kind) return held;
    symbols_fail(
        run->store,
        "Here '%.*s' has not been given a value, or not one of the same size on every path.",
        named->name.length, named->name.start);
}

/* The plain form will call a symbol by the first variable that held it. */
static void name_symbols(symbol_store *store, value given, text_span name) {
    if (given.kind == VALUE_LIST && given.depth == 1 && given.count <= 4) {
        for (uint32_t i = 0; i < given.count; i++) name_symbols(store, given.items[i], name);
    } else if (given.kind == VALUE_REAL || given.kind == VALUE_INTEGER) {
        symbol *named = &store->symbols.items[given.symbol];
        if (named->kind > SYMBOL_PARAMETER && named->text.length == 0) named->text = name;
    }
}

void variable_set(interpreter *run, variable *named, value given) {
    size_t slot = named->slot + (named->is_local ? run->frame : 0);
    if (slot < run->frozen_count) {
        symbols_fail(
            run->store,
            "'%.*s' is changed inside an arm of '?:', '&&' or '||'. Write an if statement.",
            named->name.length, named->name.start);
    }
    if (!named->is_local) run->globals[slot] = named;
    if (given.kind) given = value_convert(run->store, given, named->type);
    name_symbols(run->store, given, named->name);
    run->slots.items[slot] = given;
}

static value with_items_replaced(symbol_store *store, value list, const uint32_t *places,
                                 const value *parts, size_t count) {
    value *items = value_items(store, list.count);
    memcpy(items, list.items, list.count * sizeof *items);
    for (size_t i = 0; i < count; i++) {
        value old = items[places[i]];
        if (parts[i].depth != old.depth || (old.depth && parts[i].count != old.count)) {
            symbols_fail(store, "This puts %s in the place of %s.", value_description(parts[i]),
                         value_description(old));
        }
        items[places[i]] = parts[i];
    }
    return value_with_items(store, list.kind, items, list.count);
}

static void expect_count(symbol_store *store, value given, size_t count) {
    if (given.kind == VALUE_LIST && given.count == count) return;
    symbols_fail(store, "This gives %s to %zu places.", value_description(given), count);
}

void assign(interpreter *run, const syntax *target, value given) {
    symbol_store *store = run->store;
    interpreter_locate(run, target);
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
        symbols_fail(store, "This cannot be assigned to.");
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

symbol_id evaluate_condition(interpreter *run, const syntax *tree) {
    value result = evaluate(run, tree);
    interpreter_locate(run, tree);
    return value_condition(run->store, result);
}

/* Something that counts only where a condition holds, and so may change no variable. */
static value evaluate_arm(interpreter *run, const syntax *tree) {
    size_t frozen_count = run->frozen_count;
    run->frozen_count = run->slots.count;
    value result = evaluate(run, tree);
    run->frozen_count = frozen_count;
    return result;
}

/* GLSL's not() of a vector of conditions. */
static value negated_items(symbol_store *store, value list) {
    value *items = value_items(store, list.count);
    for (uint32_t i = 0; i < list.count; i++) {
        items[i] =
            truth_value(symbol_unary(store, SYMBOL_NOT, value_condition(store, list.items[i])));
    }
    return value_with_items(store, VALUE_LIST, items, list.count);
}

static value evaluate_logic(interpreter *run, const syntax *tree) {
    symbol_store *store = run->store;
    symbol_kind kind = tree->kind == SYNTAX_OR ? SYMBOL_OR : SYMBOL_AND;
    symbol_id neutral = kind == SYMBOL_OR ? NEVER : ALWAYS;
    symbol_id result = neutral;
    for (uint32_t i = 0; i < tree->count && result != ALWAYS + NEVER - neutral; i++) {
        const syntax *operand = child_of(tree, i);
        value next = result == neutral ? evaluate(run, operand) : evaluate_arm(run, operand);
        interpreter_locate(run, operand);
        if (tree->kind == SYNTAX_NOT && next.kind == VALUE_LIST) return negated_items(store, next);
        if (tree->index && next.kind != VALUE_TRUTH) {
            symbols_fail(store,
                         "Operations on bits are not supported. '&', '|' and '~' take conditions.");
        }
        result = symbol_binary(store, kind, result, value_condition(store, next));
    }
    return truth_value(tree->kind == SYNTAX_NOT ? symbol_unary(store, SYMBOL_NOT, result) : result);
}

static symbol_id all_equal(symbol_store *store, value a, value b) {
    if (!value_has_items(a) || !value_has_items(b) || a.count != b.count) {
        symbol_id left = value_number(store, a);
        return symbol_binary(store, SYMBOL_EQUAL, left, value_number(store, b));
    }
    symbol_id all = ALWAYS;
    for (uint32_t i = 0; i < a.count; i++)
        all = symbol_binary(store, SYMBOL_AND, all, all_equal(store, a.items[i], b.items[i]));
    return all;
}

static value evaluate_choice(interpreter *run, const syntax *tree) {
    symbol_store *store = run->store;
    symbol_id condition = evaluate_condition(run, child_of(tree, 0));
    if (condition == ALWAYS) return evaluate(run, child_of(tree, 1));
    if (condition == NEVER && tree->count == 3) return evaluate(run, child_of(tree, 2));
    value then = evaluate_arm(run, child_of(tree, 1));
    if (tree->count == 2)
        return real_value(symbol_restrict(store, value_number(store, then), condition));
    value otherwise = evaluate_arm(run, child_of(tree, 2));
    interpreter_locate(run, tree);
    value chosen = value_choose(store, condition, then, otherwise);
    if (chosen.kind) return chosen;
    symbols_fail(store, "One arm is %s, and the other %s.", value_description(then),
                 value_description(otherwise));
}

static void warn_of_whole_quotient(interpreter *run, const syntax *chain, value dividend,
                                   value divisor) {
    long numerator;
    long denominator;
    if (dividend.kind != VALUE_INTEGER || divisor.kind != VALUE_INTEGER) return;
    if (run->running && child_of(chain, 0)->kind == SYNTAX_VARIABLE) return;
    if (!symbol_as_integer(run->store, &numerator, dividend.symbol) ||
        !symbol_as_integer(run->store, &denominator, divisor.symbol) || denominator == 0 ||
        numerator % denominator == 0) {
        return;
    }
    reading_warning(run->store->log,
                    "A quotient of two ints is an int, as in C and GLSL: 1/2 is 0. For the "
                    "fraction, write 1.0/2.");
}

static value evaluate_chain(interpreter *run, const syntax *tree) {
    value result = evaluate(run, child_of(tree, 0));
    for (uint32_t i = 1; i < tree->count; i++) {
        syntax_child next = tree->children[i];
        value operand = evaluate(run, next.tree);
        symbol_kind kind = tree->kind == SYNTAX_SUM
                               ? (next.inverted ? SYMBOL_SUBTRACT : SYMBOL_ADD)
                               : (next.inverted ? SYMBOL_DIVIDE : SYMBOL_MULTIPLY);
        interpreter_locate(run, next.tree);
        if (kind == SYMBOL_DIVIDE) warn_of_whole_quotient(run, tree, result, operand);
        result = value_arithmetic(run->store, kind, result, operand);
    }
    return result;
}

static value swizzled(symbol_store *store, value vector, text_span letters) {
    uint32_t places[4];
    size_t count = swizzle_places(store, places, vector, letters);
    if (count == 1) return vector.items[places[0]];
    value *items = value_items(store, count);
    for (size_t i = 0; i < count; i++) items[i] = vector.items[places[i]];
    return value_with_items(store, VALUE_LIST, items, count);
}

static value power_of(symbol_store *store, const syntax *tree, const value *operands) {
    if (tree->index && operands[0].kind == VALUE_INTEGER && operands[1].kind == VALUE_INTEGER) {
        symbols_fail(store,
                     "Between ints, '^' is an operation on bits, which is not supported. For "
                     "a power, write pow(a, b).");
    }
    if (operands[0].kind == VALUE_MATRIX)
        symbols_fail(store, "The power of a matrix is not supported.");
    return value_arithmetic(store, SYMBOL_POWER, operands[0], operands[1]);
}

/* For the kinds whose children are all evaluated first. */
static value apply(interpreter *run, const syntax *tree, value *operands) {
    symbol_store *store = run->store;
    switch (tree->kind) {
    case SYNTAX_NEGATION:
        return value_map(store, (symbol){.kind = SYMBOL_NEGATE, .count = 1}, operands);
    case SYNTAX_POWER:
        return power_of(store, tree, operands);
    case SYNTAX_BUILT_IN:
        if (tree->index && value_has_items(operands[0]))
            return native_apply(store, NATIVE_LENGTH, operands);
        return built_in_apply(
            store, (symbol){.kind = SYMBOL_CALL, .callee = tree->callee, .count = tree->count},
            operands);
    case SYNTAX_SPLINE:
        return built_in_apply(
            store, (symbol){.kind = SYMBOL_SPLINE, .index = tree->index, .count = tree->count},
            operands);
    case SYNTAX_CALL:
        return evaluate_call(run, tree, operands);
    case SYNTAX_LESS: {
        symbol_id left = value_number(store, operands[0]);
        return truth_value(
            symbol_binary(store, SYMBOL_LESS, left, value_number(store, operands[1])));
    }
    case SYNTAX_EQUAL:
        return truth_value(all_equal(store, operands[0], operands[1]));
    case SYNTAX_RESTRICT: {
        symbol_id number = operands[0].kind == VALUE_TRUTH && tree->index
                               ? symbol_solid(store, operands[0].symbol)
                               : value_number(store, operands[0]);
        return real_value(symbol_restrict(store, number, value_condition(store, operands[1])));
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

value evaluate_application(interpreter *run, const syntax *tree) {
    value *operands = value_items(run->store, tree->count);
    for (uint32_t i = 0; i < tree->count; i++) {
        if (child_of(tree, i)->kind != SYNTAX_OMITTED)
            operands[i] = evaluate(run, child_of(tree, i));
    }
    interpreter_locate(run, tree);
    return apply(run, tree, operands);
}

static value evaluate_by_kind(interpreter *run, const syntax *tree) {
    symbol_store *store = run->store;
    switch (tree->kind) {
    case SYNTAX_NUMBER:
        return (value){.kind = tree->index ? VALUE_INTEGER : VALUE_REAL,
                       .symbol = symbol_number(store, tree->text)};
    case SYNTAX_AXIS:
        return real_value(tree->index);
    case SYNTAX_PI:
        return real_value(symbol_make(store, (symbol){.kind = SYMBOL_PI}));
    case SYNTAX_E:
        return real_value(symbol_apply(store, "exp", store->one));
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

value evaluate(interpreter *run, const syntax *tree) {
    interpreter_locate(run, tree);
    symbols_descend(run->store);
    value result = evaluate_by_kind(run, tree);
    run->store->depth--;
    if (result.kind) return result;
    interpreter_locate(run, tree);
    symbols_fail(run->store,
                 "This has no value: a function must return one of the same size on every path.");
}
