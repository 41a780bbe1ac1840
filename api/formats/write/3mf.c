/* 3MF: a ZIP of the model as XML, one unit to the millimetre, and the certificate as JSON. */
#include "api/formats/write/writers.h"

#include <string.h>
#include <zip.h>

#include "api/base/json.h"
#include "api/base/number.h"

#define XML_DECLARATION "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
#define MODEL_PART "3D/3dmodel.model"
#define CERTIFICATE_PART "Metadata/certificate.json"

enum {
    DEFLATE_LEVEL = 1,     /* higher levels take several times as long as meshing */
    FIRST_DOS_DATE = 0x21, /* 1980-01-01, so that the same mesh gives the same bytes */
};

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

static void write_mesh(api_buffer *xml, const isocert_geometry *geometry) {
    static const char *const coordinates[] = {"<vertex x=\"", "\" y=\"", "\" z=\""};
    static const char *const corners[] = {"<triangle v1=\"", "\" v2=\"", "\" v3=\""};
    api_buffer_print(xml, "<mesh><vertices>\n");
    for (size_t i = 0; i < 3 * geometry->vertex_count; i++) {
        api_buffer_print(xml, coordinates[i % 3]);
        api_buffer_number(xml, api_nearest_float(geometry->positions[i]));
        if (i % 3 == 2) api_buffer_print(xml, "\"/>\n");
    }
    api_buffer_print(xml, "</vertices><triangles>\n");
    for (size_t triangle = 0; triangle < geometry->triangle_count; triangle++) {
        for (size_t i = 0; i < 3; i++) {
            api_buffer_print(xml, corners[i]);
            api_buffer_whole(xml, geometry->indices[3 * triangle + i]);
        }
        if (material_of(geometry, triangle) != SURFACE_MATERIAL) {
            api_buffer_print(xml, "\" pid=\"1\" p1=\"");
            api_buffer_whole(xml, material_of(geometry, triangle));
        }
        api_buffer_print(xml, "\"/>\n");
    }
    api_buffer_print(xml, "</triangles></mesh>");
}

static void write_model(api_buffer *xml, const api_model *model) {
    api_buffer_print(xml, XML_DECLARATION
                     "<model unit=\"millimeter\" xml:lang=\"en-US\" "
                     "xmlns=\"http://schemas.microsoft.com/3dmanufacturing/core/2015/02\">\n"
                     "<metadata name=\"Application\">isocert</metadata>\n"
                     "<metadata name=\"Description\">");
    write_summary(xml, model);
    api_buffer_print(xml, "</metadata>\n");
    if (model->geometry.triangle_count == 0) {
        api_buffer_print(xml, "<resources/><build/></model>\n");
        return;
    }
    api_buffer_print(xml, "<resources><basematerials id=\"1\">");
    for (size_t m = 0; m < MATERIAL_COUNT; m++) {
        api_buffer_format(xml, "<base name=\"%s\" displaycolor=\"%s\"/>", material_looks[m].name,
                          material_looks[m].hex);
    }
    api_buffer_format(xml, "</basematerials>\n<object id=\"2\" type=\"%s\" pid=\"1\" pindex=\"0\">",
                      model_is_solid(model) ? "model" : "surface");
    write_mesh(xml, &model->geometry);
    api_buffer_print(xml, "</object></resources>\n<build><item objectid=\"2\"/></build></model>\n");
}

static bool add_part(zip_t *archive, const char *name, const char *data, size_t size) {
    zip_source_t *source = zip_source_buffer(archive, data, size, 0);
    zip_int64_t index = source ? zip_file_add(archive, name, source, 0) : -1;
    if (index < 0) {
        zip_source_free(source);
        return false;
    }
    return !zip_set_file_compression(archive, (zip_uint64_t)index, ZIP_CM_DEFLATE, DEFLATE_LEVEL) &&
           !zip_file_set_dostime(archive, (zip_uint64_t)index, 0, FIRST_DOS_DATE, 0);
}

static bool fill_archive(zip_source_t *memory, const api_model *model) {
    zip_t *archive = zip_open_from_source(memory, ZIP_TRUNCATE, NULL);
    if (!archive) return false;
    zip_source_keep(memory); /* closing the archive releases one reference */
    api_buffer xml = {0}, certificate = {0};
    write_model(&xml, model);
    api_json_write(&certificate, model->certificate, API_JSON_PRETTY);
    bool filled = !xml.failed && !certificate.failed &&
                  add_part(archive, "[Content_Types].xml", content_types, strlen(content_types)) &&
                  add_part(archive, "_rels/.rels", relationships, strlen(relationships)) &&
                  add_part(archive, MODEL_PART, xml.data, xml.size) &&
                  add_part(archive, CERTIFICATE_PART, certificate.data, certificate.size) &&
                  zip_close(archive) == 0;
    if (!filled) zip_discard(archive);
    api_buffer_free(&xml);
    api_buffer_free(&certificate);
    return filled;
}

static bool copy_out(api_buffer *out, zip_source_t *memory) {
    zip_stat_t status;
    if (zip_source_stat(memory, &status) != 0 || zip_source_open(memory) != 0) return false;
    char *at = api_buffer_extend(out, status.size);
    bool copied = at && zip_source_read(memory, at, status.size) == (zip_int64_t)status.size;
    zip_source_close(memory);
    return copied;
}

void write_3mf(api_buffer *out, const api_model *model, api_write_options options) {
    (void)options;
    zip_source_t *memory = zip_source_buffer_create(NULL, 0, 0, NULL);
    if (!memory || !fill_archive(memory, model) || !copy_out(out, memory)) out->failed = true;
    zip_source_free(memory);
}
