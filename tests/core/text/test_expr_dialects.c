/* Seeded random trees, printed as each language would write them and read back. Code must be read
 * rightly. What is written as on paper may instead draw a warning or be refused. */
#include "text/reading.h"

typedef enum {
    NUMBER,
    AXIS,
    NEGATE,
    SQUARE,
    SINE,
    ABSOLUTE,
    ROOT, /* up to one operand */
    ADD,
    SUBTRACT,
    MULTIPLY,
    DIVIDE,
    LEAST,
    ANGLE,
    REMAINDER, /* two */
    CHOOSE,
    LESS,
    AT_LEAST,
    BOTH,
    EITHER,
    NOT,
    KIND_COUNT
} tree_kind;

/* A form starts with the digit of how tightly it binds. In it, $ is followed by how tightly an
 * operand must bind to go without brackets, and by which operand it is. Level 9 is that of a power
 * which does not start with a digit. */
typedef struct {
    const char *name, *wrapper, *axes[3];
    bool is_loose, truncates;
    const char *forms[KIND_COUNT];
} written_language;

#define ARITHMETIC [NEGATE] = "6-$70", [ADD] = "4$40 + $51", [SUBTRACT] = "4$40 - $51"
#define PRODUCTS [MULTIPLY] = "5$50*$61", [DIVIDE] = "5$50/$61"
#define COMPARISONS [LESS] = "3$40 < $41", [AT_LEAST] = "3$40 >= $41"
#define LOGIC [BOTH] = "2$20 && $31", [EITHER] = "1$10 || $21", [NOT] = "8!$80"
#define TERNARY [CHOOSE] = "0$10 ? $01 : $02"

static const written_language LANGUAGES[] = {
    {"paper",
     "%s",
     {"x", "y", "z"},
     true,
     false,
     {ARITHMETIC, COMPARISONS, [MULTIPLY] = "5$50$91", [DIVIDE] = "5$50/$71", [SQUARE] = "7$80²",
      [SINE] = "8sin($00)", [ABSOLUTE] = "8|$40|", [ROOT] = "8√($00)", [LEAST] = "8min($00, $01)",
      [ANGLE] = "8atan2($00, $01)", [REMAINDER] = "8mod($00, $01)", [CHOOSE] = "8if($00, $01, $02)",
      [BOTH] = "2$20 ∧ $31", [EITHER] = "1$10 || $21", [NOT] = "8¬$80"}},
    {"LaTeX",
     "$%s = 0$",
     {"x", "y", "z"},
     true,
     false,
     {ARITHMETIC, [MULTIPLY] = "5$50 $91", [DIVIDE] = "7\\frac{$40}{$41}", [SQUARE] = "7$80^{2}",
      [SINE] = "7\\sin\\left($00\\right)", [ABSOLUTE] = "8\\left|$40\\right|",
      [ROOT] = "8\\sqrt{$40}", [LEAST] = "8\\min($00, $01)", [ANGLE] = "8\\arctan($00, $01)",
      [REMAINDER] = "8\\operatorname{mod}($00, $01)",
      [CHOOSE] = "8\\left\\{$10: $41, $42\\right\\}", [LESS] = "3$40 < $41",
      [AT_LEAST] = "3$40 \\ge $41", [BOTH] = "2$30 \\land $31", [EITHER] = "1$10 \\lor $21",
      [NOT] = "3\\neg $80"}},
    {"Mathematica",
     "f[x_, y_, z_] := %s",
     {"x", "y", "z"},
     true,
     false,
     {ARITHMETIC, COMPARISONS, LOGIC, [MULTIPLY] = "5$50 $91", [DIVIDE] = "5$50/$61",
      [SQUARE] = "7$80^2", [SINE] = "8Sin[$00]", [ABSOLUTE] = "8Abs[$00]", [ROOT] = "8Sqrt[$00]",
      [LEAST] = "8Min[{$00, $01}]", [ANGLE] = "8ArcTan[$01, $00]", [REMAINDER] = "8Mod[$00, $01]",
      [CHOOSE] = "8Piecewise[{{$01, $00}}, $02]"}},
    {"Maple",
     "f := (x, y, z) -> %s:",
     {"x", "y", "z"},
     false,
     false,
     {ARITHMETIC, PRODUCTS,
      COMPARISONS, [SQUARE] = "7$80^2", [SINE] = "8sin($00)", [ABSOLUTE] = "8abs($00)",
      [ROOT] = "8sqrt($00)", [LEAST] = "8min($00, $01)", [ANGLE] = "8arctan($00, $01)",
      [REMAINDER] = "4$40 - $51*floor($50/$71)", [CHOOSE] = "8piecewise($00, $01, $02)",
      [BOTH] = "2$20 and $31", [EITHER] = "1$10 or $21", [NOT] = "3not $30"}},
    {"Python",
     "def f(p):\n    return %s",
     {"p[0]", "p[1]", "p[2]"},
     false,
     false,
     {ARITHMETIC, PRODUCTS,
      COMPARISONS, [SQUARE] = "7$80**2", [SINE] = "8math.sin($00)", [ABSOLUTE] = "8abs($00)",
      [ROOT] = "8math.sqrt($00)", [LEAST] = "8min([$00, $01])", [ANGLE] = "8math.atan2($00, $01)",
      [REMAINDER] = "5$50 % $61", [CHOOSE] = "0$11 if $10 else $02", [BOTH] = "2$20 and $31",
      [EITHER] = "1$10 or $21", [NOT] = "3not $30"}},
    {"NumPy",
     "%s + 0*np.pi*x[0]",
     {"x[0]", "x[1]", "x[2]"},
     false,
     false,
     {ARITHMETIC, PRODUCTS, COMPARISONS, [SQUARE] = "7$80**2", [SINE] = "8np.sin($00)",
      [ABSOLUTE] = "8np.abs($00)", [ROOT] = "8np.sqrt($00)", [LEAST] = "8np.minimum($00, $01)",
      [ANGLE] = "8np.arctan2($00, $01)", [REMAINDER] = "5$50 % $61",
      [CHOOSE] = "8np.where($00, $01, $02)", [BOTH] = "2$80 & $81", [EITHER] = "1$80 | $81",
      [NOT] = "8~$80"}},
    {"MATLAB",
     "@(x, y, z) %s %% a remark",
     {"x", "y", "z"},
     false,
     true,
     {ARITHMETIC, COMPARISONS, [MULTIPLY] = "5$50 .* $61", [DIVIDE] = "5$50 ./ $61",
      [SQUARE] = "7$80.^2", [SINE] = "8sin($00)", [ABSOLUTE] = "8abs($00)", [ROOT] = "8sqrt($00)",
      [LEAST] = "8min([$00, $01])", [ANGLE] = "8atan2($00, $01)", [REMAINDER] = "8rem($00, $01)",
      [CHOOSE] = "8piecewise($00, $01, $02)", [BOTH] = "2$20 & $31", [EITHER] = "1$10 | $21",
      [NOT] = "8~$80"}},
    {"C",
     "double f(double x, double y, double z) { return %s; }",
     {"x", "y", "z"},
     false,
     true,
     {ARITHMETIC, PRODUCTS, COMPARISONS, LOGIC, TERNARY, [SQUARE] = "8pow($00, 2)",
      [SINE] = "8sinf($00)", [ABSOLUTE] = "8fabs($00)", [ROOT] = "8sqrt($00)",
      [LEAST] = "8fmin($00, $01)", [ANGLE] = "8atan2($00, $01)", [REMAINDER] = "8fmod($00, $01)"}},
    {"JavaScript",
     "(x, y, z) => %s",
     {"x", "y", "z"},
     false,
     true,
     {ARITHMETIC, PRODUCTS, COMPARISONS, LOGIC,
      TERNARY, [SQUARE] = "7$80**2", [SINE] = "8Math.sin($00)", [ABSOLUTE] = "8Math.abs($00)",
      [ROOT] = "8Math.sqrt($00)", [LEAST] = "8Math.min($00, $01)",
      [ANGLE] = "8Math.atan2($00, $01)", [REMAINDER] = "5$50 % $61"}},
    {"POV-Ray",
     "isosurface { function { %s } }",
     {"x", "y", "z"},
     false,
     true,
     {ARITHMETIC, PRODUCTS,
      COMPARISONS, [SQUARE] = "8pow($00, 2)", [SINE] = "8sin($00)", [ABSOLUTE] = "8abs($00)",
      [ROOT] = "8sqrt($00)", [LEAST] = "8min($00, $01)", [ANGLE] = "8atan2($00, $01)",
      [REMAINDER] = "8mod($00, $01)", [CHOOSE] = "8select(-$80, $01, $02)", [BOTH] = "2$80 & $81",
      [EITHER] = "1$80 | $81", [NOT] = "8!$80"}},
};

typedef struct random_tree random_tree;
struct random_tree {
    tree_kind kind;
    int leaf;
    const random_tree *operands[3];
};

typedef struct {
    test_random random;
    random_tree trees[1024];
    size_t count;
} tree_pool;

static const random_tree *grow(tree_pool *pool, int depth, bool is_condition) {
    random_tree *tree = &pool->trees[pool->count++];
    size_t choices = is_condition ? (depth > 1 ? KIND_COUNT - LESS : 2) : depth > 0 ? LESS : 2;
    tree->kind = (tree_kind)((is_condition ? LESS : NUMBER) + random_below(&pool->random, choices));
    tree->leaf = (int)random_below(&pool->random, 3);
    int count = tree->kind <= AXIS                        ? 0
                : tree->kind <= ROOT || tree->kind == NOT ? 1
                : tree->kind == CHOOSE                    ? 3
                                                          : 2;
    for (int i = 0; i < 3; i++) {
        bool takes_condition = tree->kind >= BOTH || (tree->kind == CHOOSE && i == 0);
        tree->operands[i] = i < count ? grow(pool, depth - 1, takes_condition) : NULL;
    }
    return tree;
}

static const double NUMBERS[] = {0.5, 2.25, 3.5};

static void print(test_text *out, const written_language *language, const random_tree *tree,
                  char least) {
    const char *form = language->forms[tree->kind];
    const random_tree *first = tree;
    while (first->kind == SQUARE) first = first->operands[0];
    bool bracketed =
        least == '9' ? first->kind == NUMBER || (form && form[0] < '7') : form && form[0] < least;
    if (bracketed) append(out, "(");
    if (tree->kind == NUMBER) append(out, "%g", NUMBERS[tree->leaf]);
    if (tree->kind == AXIS) append(out, "%s", language->axes[tree->leaf]);
    for (const char *next = form ? form + 1 : ""; *next; next++) {
        if (*next != '$') {
            append(out, "%c", *next);
            continue;
        }
        print(out, language, tree->operands[next[2] - '0'], next[1]);
        next += 2;
    }
    if (bracketed) append(out, ")");
}

/* Lowers `margin` to the distance from any jump, pole or edge of the domain. */
static double value_of(const random_tree *tree, vec3 point, bool truncates, double *margin) {
    double v[3] = {0};
    for (int i = 0; i < 3 && tree->operands[i]; i++)
        v[i] = value_of(tree->operands[i], point, truncates, margin);
    if (v[0] != 0 && fabs(log10(fabs(v[0]))) > 5) *margin = 0; /* beyond what the oracle judges */
    double ratio = v[1] == 0 ? 0 : v[0] / v[1];
    switch (tree->kind) {
    case NUMBER:
        return NUMBERS[tree->leaf];
    case AXIS:
        return point.at[tree->leaf];
    case NEGATE:
        return -v[0];
    case SQUARE:
        return v[0] * v[0];
    case SINE:
        return sin(v[0]);
    case ABSOLUTE:
        return fabs(v[0]);
    case ROOT:
        *margin = fmin(*margin, v[0]);
        return sqrt(fabs(v[0]));
    case ADD:
        return v[0] + v[1];
    case SUBTRACT:
        return v[0] - v[1];
    case MULTIPLY:
        return v[0] * v[1];
    case DIVIDE:
        *margin = fmin(*margin, fabs(v[1]));
        return ratio;
    case LEAST:
        return fmin(v[0], v[1]);
    case ANGLE:
        *margin = fmin(*margin, fabs(v[0]));
        return atan2(v[0], v[1]);
    case REMAINDER:
        *margin = fmin(*margin, fmin(fabs(v[1]), fabs(ratio - round(ratio))));
        return v[0] - v[1] * (truncates ? trunc(ratio) : floor(ratio));
    case CHOOSE:
        return v[0] != 0 ? v[1] : v[2];
    case LESS:
    case AT_LEAST:
        *margin = fmin(*margin, fabs(v[0] - v[1]));
        return (v[0] < v[1]) == (tree->kind == LESS);
    case BOTH:
        return v[0] != 0 && v[1] != 0;
    case EITHER:
        return v[0] != 0 || v[1] != 0;
    default:
        return v[0] == 0;
    }
}

/* Warnings about the function, which say nothing of how it was read. */
static bool was_guessed(const isocert_formula *formula) {
    for (size_t i = 0; i < formula->warning_count; i++) {
        if (!strstr(formula->warnings[i], "does not depend")) return true;
    }
    return false;
}

static void trees_read_back_in_every_language(void **state) {
    (void)state;
    static tree_pool pool = {.random = {17}};
    for (const written_language *language = LANGUAGES; language < LANGUAGES + LENGTH(LANGUAGES);
         language++) {
        size_t tried = 0;
        size_t silent = 0;
        while (tried < test_repeats(400)) {
            pool.count = 0;
            const random_tree *tree = grow(&pool, 4, false);
            vec3 point = random_point(&pool.random, 2);
            double margin = 1;
            double expected = value_of(tree, point, language->truncates, &margin);
            if (margin < 0.01 || tree->kind <= AXIS) continue;
            tried++;
            static test_text body, whole;
            body.length = whole.length = 0;
            print(&body, language, tree, '4');
            append(&whole, language->wrapper, body.text);
            isocert_error error;
            isocert_formula *formula = try_parse(whole.text, &error);
            bool is_silent = formula && !was_guessed(formula);
            if (!is_silent && !language->is_loose) {
                fail_msg("%s\n%s", whole.text, formula ? formula->warnings[0] : error.message);
            }
            if (is_silent &&
                !(fabs(formula_at(formula, point) - expected) < 1e-7 * (1 + fabs(expected)))) {
                fail_msg("%s is read as\n%s", whole.text, isocert_formula_text(formula));
            }
            silent += is_silent;
            isocert_formula_free(formula);
        }
        if (silent < tried * 3 / 4) fail_msg("%s: only %zu of %zu", language->name, silent, tried);
    }
}

/* Bars alone, where the guessing is hardest: sums and implied products of absolute values. No
 * negation stands in them, since |a|-b|c| is always read as a difference. */
static void bars_are_paired_rightly_or_announced(void **state) {
    (void)state;
    static const tree_kind KINDS[] = {ABSOLUTE, ABSOLUTE, ABSOLUTE, MULTIPLY,
                                      MULTIPLY, SUBTRACT, ADD,      AXIS};
    static tree_pool pool = {.random = {5}};
    for (size_t round = 0; round < test_repeats(6000); round++) {
        size_t count = 3 + random_below(&pool.random, 7);
        for (size_t i = 0; i < count; i++) {
            tree_kind kind =
                i < 2 ? (tree_kind)i : KINDS[random_below(&pool.random, LENGTH(KINDS))];
            random_tree *tree = &pool.trees[i];
            *tree = (random_tree){.kind = kind, .leaf = (int)random_below(&pool.random, 3)};
            for (size_t k = 0; kind > AXIS && k < (kind > ROOT ? 2U : 1U); k++) {
                tree->operands[k] =
                    &pool.trees[random_below(&pool.random, 2) ? i - 1
                                                              : random_below(&pool.random, i)];
            }
        }
        static test_text text;
        text.length = 0;
        print(&text, LANGUAGES, &pool.trees[count - 1], '0');
        isocert_formula *formula = try_parse(text.text, NULL);
        vec3 point = random_point(&pool.random, 2);
        double margin = 1;
        double expected = value_of(&pool.trees[count - 1], point, false, &margin);
        if (formula && !was_guessed(formula) &&
            fabs(formula_at(formula, point) - expected) > 1e-9 * (1 + fabs(expected))) {
            fail_msg("%s is read as\n%s", text.text, isocert_formula_text(formula));
        }
        isocert_formula_free(formula);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(trees_read_back_in_every_language),
        cmocka_unit_test(bars_are_paired_rightly_or_announced),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mpfr_free_cache();
    return failures;
}
