#include "text/syntax.h"

syntax *syntax_create(arena *memory, syntax tree) {
    syntax *made = arena_allocate(memory, 1, sizeof *made);
    *made = tree;
    made->beyond_plain |= tree.kind > SYNTAX_DEFINE;
    return made;
}

void syntax_append(arena *memory, syntax *parent, syntax *child, bool inverted) {
    uint32_t count = parent->count;
    if (count != 1 && (count & (count - 1)) == 0) { /* room doubles: 2, 4, 8 and so on */
        syntax_child *grown = arena_allocate(memory, count ? 2 * (size_t)count : 2, sizeof *grown);
        if (count) memcpy(grown, parent->children, count * sizeof *grown);
        parent->children = grown;
    }
    parent->children[parent->count++] = (syntax_child){child, inverted};
    if (child->depth >= parent->depth) parent->depth = child->depth + 1;
    if (parent->kind == SYNTAX_CHOICE && count == 0) { /* the plain form has if(a < b, ...) */
        parent->beyond_plain |= child->kind != SYNTAX_LESS || child_of(child, 0)->beyond_plain ||
                                child_of(child, 1)->beyond_plain;
    } else {
        parent->beyond_plain |= child->beyond_plain;
    }
}
