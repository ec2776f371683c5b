// Prints the seconds that tinyobjloader takes to read an OBJ, and the triangles that it finds.

#define TINYOBJLOADER_IMPLEMENTATION
#include <tiny_obj_loader.h>

#include <chrono>
#include <iostream>

int main(int argc, char **argv) {
    if (argc != 2) {
        std::cerr << "usage: tinyobjloader FILE\n";
        return 2;
    }
    tinyobj::ObjReaderConfig config;
    // By default it fills in white for a file that has no colours.
    config.vertex_color = false;
    tinyobj::ObjReader reader;

    const auto start = std::chrono::steady_clock::now();
    const bool is_read = reader.ParseFromFile(argv[1], config);
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    if (!is_read) {
        std::cerr << reader.Error();
        return 1;
    }

    std::size_t triangles = 0;
    for (const tinyobj::shape_t &shape : reader.GetShapes()) {
        triangles += shape.mesh.num_face_vertices.size();
    }
    std::cout << "{\"seconds\": " << time.count() << ", \"triangles\": " << triangles << "}\n";
}
