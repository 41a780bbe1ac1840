/* 3MF: a ZIP of the model as XML, in the request's unit, and the certificate as JSON. */
#include "api/formats/write/writers.h"

#include "api/base/json.h"
#include "api/base/number.h"
#include "api/formats/write/zip.h"

#define XML_DECLARATION "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
#define MODEL_PART "3D/3dmodel.model"
#define CERTIFICATE_PART "Metadata/certificate.json"

/* Bounds on the bytes of XML, with those of colours added; the last is for all else, the
 * certificate included. */
enum { VERTEX_BYTES = 104 + 28, TRIANGLE_BYTES = 80 + 48, OTHER_BYTES = 1 << 28 };

static const char content_types[] =
    XML_DECLARATION "<Types xmlns=\"http://schemas.openxmlformats.org/package/2006/content-types\">"
                    "<Default Extension=\"rels\" "
                    "ContentType=\"application/vnd.openxmlformats-package.relationships+xml\"/>"
                    "<Default Extension=\"model\" "
                    "ContentType=\"application/vnd.ms-package.3dmanufacturing-3dmodel+xml\"/>"
                    "<Default Extension=\"json\" ContentType=\"application/json\"/></Types>\n";

static const char relationships[] = XML_DECLARATION
    "<Relationships xmlns=\"http://schemas.openxmlformats.org/package/2006/relationships\">"
    "<Relationship Target=\"/" MODEL_PART "\" Id=\"model\" "
    "Type=\"http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel\"/></Relationships>\n";

/* One colour for each vertex, in the materials extension, which a reader may ignore. */
static void write_colors(api_buffer *xml, const api_result *result) {
    api_buffer_print(xml, "<m:colorgroup id=\"3\">\n");
    for (size_t i = 0; i < result->geometry.vertex_count && !xml->failed; i++) {
        const uint8_t *color = result->colors + 3 * i;
        api_buffer_format(xml, "<m:color color=\"#%02X%02X%02X\"/>\n", color[0], color[1],
                          color[2]);
    }
    api_buffer_print(xml, "</m:colorgroup>\n");
}

static void write_mesh(api_buffer *xml, const isocert_geometry *geometry, bool has_colors) {
    static const char *const properties[] = {"\" pid=\"3\" p1=\"", "\" p2=\"", "\" p3=\""};
    static const char *const coordinates[] = {"<vertex x=\"", "\" y=\"", "\" z=\""};
    static const char *const corners[] = {"<triangle v1=\"", "\" v2=\"", "\" v3=\""};
    api_buffer_print(xml, "<mesh><vertices>\n");
    for (size_t i = 0; i < 3 * geometry->vertex_count && !xml->failed; i++) {
        api_buffer_print(xml, coordinates[i % 3]);
        api_buffer_number(xml, api_nearest_float(geometry->positions[i]));
        if (i % 3 == 2) api_buffer_print(xml, "\"/>\n");
    }
    api_buffer_print(xml, "</vertices><triangles>\n");
    for (size_t triangle = 0; triangle < geometry->triangle_count && !xml->failed; triangle++) {
        for (size_t i = 0; i < 3; i++) {
            api_buffer_print(xml, corners[i]);
            api_buffer_whole(xml, geometry->indices[3 * triangle + i]);
        }
        if (has_colors && material_of(geometry, triangle) != UNCERTIFIED_MATERIAL) {
            for (size_t i = 0; i < 3; i++) {
                api_buffer_print(xml, properties[i]);
                api_buffer_whole(xml, geometry->indices[3 * triangle + i]);
            }
        } else if (material_of(geometry, triangle) != SURFACE_MATERIAL) {
            api_buffer_print(xml, "\" pid=\"1\" p1=\"");
            api_buffer_whole(xml, material_of(geometry, triangle));
        }
        api_buffer_print(xml, "\"/>\n");
    }
    api_buffer_print(xml, "</triangles></mesh>");
}

static void write_model(api_buffer *xml, const api_result *result) {
    const char *unit = json_string_value(json_object_get(result->certificate, "unit"));
    api_buffer_print(xml, XML_DECLARATION "<model unit=\"");
    api_buffer_markup(xml, unit ? unit : "millimeter");
    if (result->colors) {
        api_buffer_print(
            xml, "\" xmlns:m=\"http://schemas.microsoft.com/3dmanufacturing/material/2015/02");
    }
    api_buffer_print(xml, "\" xml:lang=\"en-US\" "
                          "xmlns=\"http://schemas.microsoft.com/3dmanufacturing/core/2015/02\">\n"
                          "<metadata name=\"Application\">isocert</metadata>\n"
                          "<metadata name=\"Description\">");
    write_summary(xml, result);
    api_buffer_print(xml, "</metadata>\n");
    if (result->geometry.triangle_count == 0) {
        api_buffer_print(xml, "<resources/><build/></model>\n");
        return;
    }
    api_buffer_print(xml, "<resources><basematerials id=\"1\">");
    for (size_t m = 0; m < MATERIAL_COUNT; m++) {
        api_buffer_format(xml, "<base name=\"%s\" displaycolor=\"%s\"/>", material_looks[m].name,
                          material_looks[m].hex);
    }
    api_buffer_print(xml, "</basematerials>\n");
    if (result->colors) write_colors(xml, result);
    api_buffer_format(xml, "<object id=\"2\" type=\"%s\" pid=\"1\" pindex=\"0\">",
                      model_is_solid(result) ? "model" : "surface");
    write_mesh(xml, &result->geometry, result->colors != NULL);
    api_buffer_print(xml, "</object></resources>\n<build><item objectid=\"2\"/></build></model>\n");
}

void write_3mf(api_buffer *out, const api_result *result, api_write_options options) {
    (void)options;
    zip_stream zip;
    zip_stream_open(&zip, out,
                    VERTEX_BYTES * result->geometry.vertex_count +
                        TRIANGLE_BYTES * result->geometry.triangle_count + OTHER_BYTES);
    zip_stream_start(&zip, "[Content_Types].xml");
    api_buffer_print(&zip.entry, content_types);
    zip_stream_start(&zip, "_rels/.rels");
    api_buffer_print(&zip.entry, relationships);
    zip_stream_start(&zip, MODEL_PART);
    write_model(&zip.entry, result);
    zip_stream_start(&zip, CERTIFICATE_PART);
    api_json_write(&zip.entry, result->certificate, API_JSON_PRETTY);
    zip_stream_close(&zip);
}
