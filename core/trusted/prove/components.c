#include "trusted/prove/components.h"

#include "trusted/mesh/allowances.h"
#include "trusted/mesh/connectivity.h"
#include "trusted/prove/regions.h"

typedef struct {
    box3 box;
    size_t triangles, first;
    bool spoilt;
} component_survey;

component_list find_proved_components(job *job, const triangle_mesh *mesh,
                                      const proof_result *result) {
    connectivity links = connectivity_build(job, mesh);
    size_t count = links.topology.components;
    component_survey *surveys = job_allocate_zeroed(job, count, sizeof *surveys);
    box_tree regions = region_tree(job, result->regions.items, result->regions.count);
    for (size_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        component_survey *own = &surveys[links.components[mesh->indices[3 * triangle]]];
        job_tick(job, triangle);
        if (own->spoilt) continue;
        box3 box = triangle_box(mesh, triangle);
        if (own->triangles++ == 0) *own = (component_survey){box, 1, triangle, false};
        own->box = box3_join(own->box, box);
        /* A fault of connectivity lies in a region too. */
        own->spoilt = result->outcomes[triangle] != TRIANGLE_PROVED ||
                      box_tree_meets(&regions, box3_surround(box, result->hausdorff_bound));
    }
    component_list proved = {0};
    for (size_t number = 0; number < count; number++) {
        component_survey own = surveys[number];
        if (own.spoilt) continue;
        array_push(job, &proved,
                   (isocert_component){box3_to_public(own.box), own.triangles, own.first,
                                       component_genus(links.tallies[number]),
                                       (size_t)links.tallies[number].loops});
    }
    box_tree_release(job, &regions);
    job_release(job, surveys);
    job_release(job, links.topology.genus);
    connectivity_release(job, &links);
    return proved;
}
