// Meshes one of the smooth surfaces with CGAL's Surface_mesher, for peers.py.
// Usage: cgal_mesher SURFACE HALF_SIDE DISTANCE_BOUND X Y Z, where f(X, Y, Z) < 0.
// Writes native doubles: the seconds that meshing took, then nine coordinates a triangle.
#include <CGAL/Complex_2_in_triangulation_3.h>
#include <CGAL/Implicit_surface_3.h>
#include <CGAL/Surface_mesh_default_criteria_3.h>
#include <CGAL/Surface_mesh_default_triangulation_3.h>
#include <CGAL/make_surface_mesh.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <map>
#include <string>
#include <vector>

using Triangulation = CGAL::Surface_mesh_default_triangulation_3;
using Complex = CGAL::Complex_2_in_triangulation_3<Triangulation>;
using Kernel = Triangulation::Geom_traits;
using Point = Kernel::Point_3;
using Function = double (*)(Point);
using CGAL::square;

constexpr double SMALLEST_ANGLE = 30; // the most for which CGAL promises to end
constexpr int INITIAL_POINTS = 100;
constexpr double BISECTION_SHARE = 0.01; // of the distance bound

static double squared_norm(Point p) {
    return square(p.x()) + square(p.y()) + square(p.z());
}

static double sphere(Point p) {
    return squared_norm(p) - 1;
}

static double torus(Point p) {
    return square(squared_norm(p) + 1 - 0.16) - 4 * (square(p.x()) + square(p.y()));
}

static double tangle(Point p) {
    return square(square(p.x())) + square(square(p.y())) + square(square(p.z())) -
           5 * squared_norm(p) + 10;
}

static double chair(Point p) {
    return square(squared_norm(p) - 0.95 * 25) -
           0.8 * (square(p.z() - 5) - 2 * square(p.x())) * (square(p.z() + 5) - 2 * square(p.y()));
}

static double nonalg(Point p) {
    return -0.4 * (std::sin(5 * p.x()) + std::sin(5 * p.y()) + std::cos(5 * p.z())) +
           0.1 * square(p.x()) + 0.3 * square(p.y()) + 0.2 * square(p.z()) - 0.5;
}

static double genus2(Point p) {
    double x2 = square(p.x()), y2 = square(p.y());
    return square(square(x2 + y2) - x2 + y2) + square(p.z()) - 0.028;
}

// Compiled, as a user of CGAL would have them. peers.py judges each mesh by the benchmark's own
// formula, so one that differs here never meets the tolerance.
static const std::map<std::string, Function> SURFACES = {{"sphere", sphere}, {"torus", torus},
                                                         {"tangle", tangle}, {"chair", chair},
                                                         {"nonalg", nonalg}, {"genus2", genus2}};

int main(int argc, char **argv) {
    if (argc != 7 || SURFACES.count(argv[1]) == 0) {
        std::fputs("Usage: cgal_mesher SURFACE HALF_SIDE DISTANCE_BOUND X Y Z\n", stderr);
        return 2;
    }
    double half_side = std::stod(argv[2]), distance = std::stod(argv[3]);
    Point inside(std::stod(argv[4]), std::stod(argv[5]), std::stod(argv[6]));
    double radius = std::sqrt(squared_norm(inside)) + std::sqrt(3.0) * half_side;
    CGAL::get_default_random() = CGAL::Random(1);

    auto start = std::chrono::steady_clock::now();
    Triangulation triangulation;
    Complex complex(triangulation);
    CGAL::Implicit_surface_3<Kernel, Function> surface(SURFACES.at(argv[1]),
                                                       Kernel::Sphere_3(inside, square(radius)),
                                                       BISECTION_SHARE * distance / radius);
    CGAL::Surface_mesh_default_criteria_3<Triangulation> criteria(SMALLEST_ANGLE, half_side,
                                                                  distance);
    CGAL::make_surface_mesh(complex, surface, criteria, CGAL::Non_manifold_tag(), INITIAL_POINTS);
    std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;

    std::vector<double> output{elapsed.count()};
    for (auto facet = complex.facets_begin(); facet != complex.facets_end(); ++facet) {
        for (int corner = 1; corner <= 3; corner++) {
            Point point = facet->first->vertex((facet->second + corner) % 4)->point();
            output.insert(output.end(), {point.x(), point.y(), point.z()});
        }
    }
    size_t written = std::fwrite(output.data(), sizeof(double), output.size(), stdout);
    return written == output.size() ? 0 : 1;
}
