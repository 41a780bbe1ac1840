#include "trusted/enclose/subgraph.h"

#include "base/hash.h"
#include "trusted/enclose/precise.h"

typedef struct {
    node_id id;
    unsigned next_operand;
} visit;

static map_key key_of(node_id id) {
    return (map_key){{id}};
}

/* Depth first, so that a result is used soon after it is made and few registers are live. */
subgraph subgraph_extract(job *job, const graph *graph, node_id root, enclosed_constant *enclosed) {
    ARRAY(node) nodes = {0};
    ARRAY(visit) path = {0};
    map numbers = {0};
    array_push(job, &path, (visit){root, 0});
    while (path.count) {
        visit *top = &path.items[path.count - 1];
        node_id id = top->id;
        node copy = graph->nodes[id];
        if (enclosed && !copy.variables) {
            if (!enclosed[id].known) enclosed[id] = precise_constant(job, graph, id);
            bool total = enclosed[id].grade == REGULARITY_SMOOTH;
            copy = (node){.operation = OP_ENCLOSED, .total = total, .datum = id};
        }
        if (top->next_operand < copy.operand_count) {
            node_id operand = copy.operand[top->next_operand++];
            if (map_find(&numbers, key_of(operand)) == NO_INDEX) {
                array_push(job, &path, (visit){operand, 0});
            }
            continue;
        }
        for (unsigned k = 0; k < copy.operand_count; k++) {
            copy.operand[k] = map_find(&numbers, key_of(copy.operand[k]));
        }
        map_intern(job, &numbers, key_of(id), (uint32_t)nodes.count);
        job_tick(job, nodes.count);
        array_push(job, &nodes, copy);
        path.count--;
    }
    array_release(job, &path);
    map_release(job, &numbers);
    return (subgraph){graph, nodes.items, nodes.count, enclosed, NULL};
}

void subgraph_release(job *job, const subgraph *part) {
    job_release(job, (void *)part->nodes);
}
