openapi: 3.1.0
info:
  title: isocert
  version: 0.4.0
  summary: Triangle meshes of implicit surfaces, with a proof.
  description: >-
    Send a formula f(x,y,z) = 0 and get a mesh, with a certificate that says whether it is isotopic
    to the surface and bounds the distance between them. Every error is an RFC 9457 problem whose
    `detail` names the cause and the remedy. Later releases may add fields to any answer. Every
    answer has an `X-Request-Id`, and an `Isocert-Warning` for each unknown name in the query.
servers:
  - url: /
security:
  - {}
  - apiKey: []
tags:
  - {name: Direct, description: Work that is done while the client waits. Nothing is stored.}
  - {name: Jobs, description: Work that is queued durably and fetched later.}
  - {name: Batches, description: Many jobs that are accepted together.}
  - {name: Files, description: "Meshes, volumes and clouds of points, kept for requests' `fields`."}
  - {name: Service, description: "Probes, metrics and self-description. These need no key."}

paths:
  /v1/mesh:
    post:
      operationId: mesh
      tags: [Direct]
      summary: Mesh a formula now
      description: >-
        The format is the body's `format`, else the query's, else the best match for `Accept`, else
        GLB. Closing the connection cancels the work. Running into a limit of time, memory or
        triangles is a 422. With a `time_limit`, waiting longer than that for a worker is a 429.
      parameters:
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/up"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Request"}
            example:
              expression: x^2 + y^2 + z^2 = 1
              tolerance: 0.01
      responses:
        "200": {$ref: "#/components/responses/Mesh"}
        "400": {$ref: "#/components/responses/NotJson"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422": {$ref: "#/components/responses/Unprocessable"}
        "429": {$ref: "#/components/responses/Busy"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/verify:
    post:
      operationId: verify
      tags: [Direct]
      summary: Prove a mesh from any tool
      description: >-
        A wrong mesh is still a 200: its certificate has a `verdict` and `findings`. Vertices at
        equal positions are welded first.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/VerifyRequest"}
          multipart/form-data:
            schema: {$ref: "#/components/schemas/VerifyForm"}
      responses:
        "200":
          description: The certificate of the given mesh.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Certificate"}
        "400": {$ref: "#/components/responses/NotJson"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422": {$ref: "#/components/responses/Unprocessable"}
        "429": {$ref: "#/components/responses/Busy"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/jobs:
    post:
      operationId: submitJob
      tags: [Jobs]
      summary: Queue a job
      description: >-
        The job is on disk before the answer is sent. If the same key already has a result for an
        equal request, the job is born `succeeded` and shares it. With a `mesh`, or as a form, the
        job is a verification.
      parameters:
        - $ref: "#/components/parameters/prefer"
        - $ref: "#/components/parameters/idempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/JobRequest"}
          multipart/form-data:
            schema: {$ref: "#/components/schemas/VerifyForm"}
      responses:
        "202":
          description: The job, which may have ended if `Prefer` asked to wait.
          headers:
            Location: {$ref: "#/components/headers/Location"}
            Idempotent-Replayed: {$ref: "#/components/headers/Idempotent-Replayed"}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Job"}
        "400": {$ref: "#/components/responses/NotJson"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422": {$ref: "#/components/responses/Unprocessable"}
        "429": {$ref: "#/components/responses/Busy"}
        "507": {$ref: "#/components/responses/DiskFull"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listJobs
      tags: [Jobs]
      summary: List jobs, newest first
      parameters:
        - {name: status, in: query, schema: {$ref: "#/components/schemas/JobStatus"}}
        - name: batch
          in: query
          description: Only the members of this batch.
          schema: {$ref: "#/components/schemas/Id"}
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: One page.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/JobPage"}
        "422": {$ref: "#/components/responses/Unprocessable"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/jobs/{id}:
    parameters:
      - $ref: "#/components/parameters/id"
    get:
      operationId: getJob
      tags: [Jobs]
      summary: Read a job
      parameters:
        - $ref: "#/components/parameters/prefer"
      responses:
        "200": {$ref: "#/components/responses/Job"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: deleteJob
      tags: [Jobs]
      summary: Stop a job and remove it
      responses:
        "204": {description: The job is gone.}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/jobs/{id}/mesh:
    get:
      operationId: getJobMesh
      tags: [Jobs]
      summary: Download a job's mesh
      description: >-
        The format is the query's, else the best match for `Accept`, else the request's, else GLB.
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/up"
        - {name: If-None-Match, in: header, schema: {type: string}}
        - {name: Range, in: header, description: One range of bytes., schema: {type: string}}
        - {name: If-Range, in: header, description: An ETag., schema: {type: string}}
      responses:
        "200": {$ref: "#/components/responses/Mesh"}
        "206": {$ref: "#/components/responses/Mesh"}
        "304": {description: The ETag still holds.}
        "416": {$ref: "#/components/responses/BadRange"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/NoResult"}
        "422": {$ref: "#/components/responses/Unprocessable"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/jobs/{id}/certificate:
    get:
      operationId: getJobCertificate
      tags: [Jobs]
      summary: Read a job's certificate
      parameters:
        - $ref: "#/components/parameters/id"
      responses:
        "200":
          description: JSON, or a printable report if `Accept` prefers HTML.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Certificate"}
            text/html:
              schema: {type: string}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/NoResult"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/jobs/{id}/events:
    get:
      operationId: getJobEvents
      tags: [Jobs]
      summary: Follow a job as server-sent events
      description: >-
        `progress` events carry `{id, status, progress}`. The last event is `succeeded`, `failed` or
        `cancelled` with the whole job, or `deleted` with `{id}`. A stream that ends without one of
        those was cut by a shutdown; connect again.
      parameters:
        - $ref: "#/components/parameters/id"
        - {name: Last-Event-ID, in: header, schema: {type: string}}
      responses:
        "200":
          description: The stream.
          content:
            text/event-stream:
              schema: {type: string}
        "204": {description: The client has already had the last event.}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/jobs/{id}/cancel:
    post:
      operationId: cancelJob
      tags: [Jobs]
      summary: Stop a job
      description: A job that has already ended stays as it is.
      parameters:
        - $ref: "#/components/parameters/id"
      responses:
        "200": {$ref: "#/components/responses/Job"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/batches:
    post:
      operationId: submitBatch
      tags: [Batches]
      summary: Queue many jobs
      description: >-
        All are accepted or none. A problem's `pointer` names the member at fault. The form of the
        body is told from its contents.
      parameters:
        - name: expression
          in: query
          description: A default for the jobs, as for a table of parameters.
          schema: {type: string}
        - name: from_job
          in: query
          description: A default for the jobs.
          schema: {$ref: "#/components/schemas/Id"}
        - {name: webhook, in: query, schema: {$ref: "#/components/schemas/Webhook"}}
        - $ref: "#/components/parameters/idempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/BatchRequest"}
            example:
              defaults: {expression: x^2 + y^2 + z^2 = r^2}
              sweep:
                parameters: {r: [0.5, 1, 2]}
          application/jsonl:
            schema: {type: string, description: One request a line.}
          text/csv:
            schema: {type: string, description: "One job a row, under the names of parameters or fields."}
          multipart/form-data:
            schema:
              type: object
              description: Any further part is a default for the jobs, such as `expression`.
              required: [jobs]
              properties:
                jobs: {type: string, description: A file in any of the other forms.}
                request: {$ref: "#/components/schemas/Request"}
                webhook: {$ref: "#/components/schemas/Webhook"}
      responses:
        "202":
          description: The batch's id, and its jobs' ids in order.
          headers:
            Location: {$ref: "#/components/headers/Location"}
            Idempotent-Replayed: {$ref: "#/components/headers/Idempotent-Replayed"}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/BatchReceipt"}
        "400": {$ref: "#/components/responses/NotJson"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422": {$ref: "#/components/responses/Unprocessable"}
        "429": {$ref: "#/components/responses/Busy"}
        "507": {$ref: "#/components/responses/DiskFull"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listBatches
      tags: [Batches]
      summary: List batches, newest first
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: One page.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/BatchPage"}
        "422": {$ref: "#/components/responses/Unprocessable"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/batches/{id}:
    get:
      operationId: getBatch
      tags: [Batches]
      summary: Count a batch's jobs by status
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/prefer"
      responses:
        "200": {$ref: "#/components/responses/Batch"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: deleteBatch
      tags: [Batches]
      summary: Stop a batch, and remove it with all its jobs
      parameters:
        - $ref: "#/components/parameters/id"
      responses:
        "204": {description: The batch is gone.}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/batches/{id}/events:
    get:
      operationId: getBatchEvents
      tags: [Batches]
      summary: Follow a batch as server-sent events
      description: >-
        `progress` events carry the batch whenever its counts change. The last event is `finished`
        with the batch, or `deleted` with `{id}`.
      parameters:
        - $ref: "#/components/parameters/id"
        - {name: Last-Event-ID, in: header, schema: {type: string}}
      responses:
        "200":
          description: The stream.
          content:
            text/event-stream:
              schema: {type: string}
        "204": {description: The client has already had the last event.}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/batches/{id}/cancel:
    post:
      operationId: cancelBatch
      tags: [Batches]
      summary: Stop the jobs of a batch that have not ended
      parameters:
        - $ref: "#/components/parameters/id"
      responses:
        "200": {$ref: "#/components/responses/Batch"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/batches/{id}/archive:
    get:
      operationId: getBatchArchive
      tags: [Batches]
      summary: Download a finished batch as a ZIP
      description: >-
        Each member gives `INDEX-ID.job.json`. One that succeeded adds its mesh and
        `INDEX-ID.certificate.json`; one that failed, or that the format cannot hold, adds
        `INDEX-ID.error.json`. One that was deleted gives only `INDEX-deleted.error.json`.
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/up"
        - $ref: "#/components/parameters/prefer"
      responses:
        "200":
          description: The archive, written while it is sent.
          content:
            application/zip: {}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/NoResult"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/files:
    post:
      operationId: uploadFile
      tags: [Files]
      summary: Store a file
      description: >-
        Its `id` is the SHA-256 of its bytes, and only this key can use it. It is kept while a job
        names it, and otherwise until `expires_at`, which each use moves on. Its contents are not
        looked at until a request is run.
      requestBody:
        required: true
        content:
          application/octet-stream: {}
          multipart/form-data:
            schema:
              type: object
              description: One part, of any name.
              properties:
                file: {type: string, contentMediaType: application/octet-stream}
      responses:
        "200": {$ref: "#/components/responses/File", description: The key had it already.}
        "201": {$ref: "#/components/responses/File", description: It has been stored.}
        "400": {$ref: "#/components/responses/NotJson"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422": {$ref: "#/components/responses/Unprocessable"}
        "429": {$ref: "#/components/responses/Busy"}
        "507": {$ref: "#/components/responses/DiskFull"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/files/{id}:
    parameters:
      - {name: id, in: path, required: true, schema: {$ref: "#/components/schemas/FileId"}}
    get:
      operationId: getFile
      tags: [Files]
      summary: Check that a file is stored
      responses:
        "200": {$ref: "#/components/responses/File"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: deleteFile
      tags: [Files]
      summary: Remove a file
      responses:
        "204": {description: The file is gone.}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/InUse"}
        default: {$ref: "#/components/responses/Problem"}

  /v1/methods:
    get:
      operationId: listMethods
      tags: [Service]
      summary: List the meshing methods and their options
      security: []
      responses:
        "200":
          description: The methods, the default first.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/MethodList"}
        "403": {$ref: "#/components/responses/Forbidden"}

  /v1/functions:
    get:
      operationId: listFunctions
      tags: [Service]
      summary: List the shapes and functions that an expression may call
      security: []
      responses:
        "200":
          description: The functions, group by group, with one entry for each way to call one.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/FunctionList"}
        "403": {$ref: "#/components/responses/Forbidden"}

  /healthz:
    get:
      operationId: getHealth
      tags: [Service]
      summary: Check that the process answers
      security: []
      responses:
        "200": {$ref: "#/components/responses/Well"}
        "403": {$ref: "#/components/responses/Forbidden"}

  /readyz:
    get:
      operationId: getReadiness
      tags: [Service]
      summary: Check that the node can take work
      security: []
      responses:
        "200": {$ref: "#/components/responses/Well"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /metrics:
    get:
      operationId: getMetrics
      tags: [Service]
      summary: Read metrics
      security: []
      responses:
        "200":
          description: Prometheus's text format.
          content:
            text/plain:
              schema: {type: string}
        "403": {$ref: "#/components/responses/Forbidden"}

  /openapi.json:
    get:
      operationId: getOpenApi
      tags: [Service]
      summary: Read this document
      security: []
      responses:
        "200":
          description: OpenAPI 3.1.
          content:
            application/json:
              schema: {type: object}
        "403": {$ref: "#/components/responses/Forbidden"}

  /:
    get:
      operationId: getPage
      tags: [Service]
      summary: Open the web page
      security: []
      responses:
        "200":
          description: The page.
          content:
            text/html:
              schema: {type: string}
        "403": {$ref: "#/components/responses/Forbidden"}

components:
  securitySchemes:
    apiKey:
      type: http
      scheme: bearer
      description: Needed if the server was started with keys. A key sees only its own jobs and files.

  parameters:
    id: {name: id, in: path, required: true, schema: {$ref: "#/components/schemas/Id"}}
    format: {name: format, in: query, schema: {$ref: "#/components/schemas/Format"}}
    up: {name: up, in: query, schema: {$ref: "#/components/schemas/Up"}}
    limit:
      name: limit
      in: query
      description: A page of very large jobs may be shorter.
      schema: {type: integer, minimum: 1, maximum: 1000, default: 50}
    cursor:
      name: cursor
      in: query
      description: The `next` of the page before.
      schema: {type: string}
    prefer:
      name: Prefer
      in: header
      description: "`wait=N` answers as soon as the work has ended, or after N seconds."
      schema: {type: string, examples: [wait=30]}
    idempotencyKey:
      name: Idempotency-Key
      in: header
      description: >-
        Sending the same body again with this key adds nothing, and gives the first answer's ids.
        Another body is a 422.
      schema: {type: string, minLength: 1, maxLength: 255}

  headers:
    Location: {description: Where to read it., schema: {type: string}}
    Idempotent-Replayed:
      description: Present if the Idempotency-Key was already known.
      schema: {type: string, const: "true"}
    Retry-After: {description: Seconds to wait., schema: {type: integer}}

  responses:
    Mesh:
      description: The mesh, in gzip if `Accept-Encoding` allows it.
      headers:
        Isocert-Status:
          description: The certificate's status for this file.
          schema: {$ref: "#/components/schemas/CertificateStatus"}
        Isocert-Hausdorff-Bound:
          description: The certificate's bound for this file, if it has one.
          schema: {type: number}
        ETag: {description: For a stored job., schema: {type: string}}
        Server-Timing: {description: "For /v1/mesh, milliseconds by phase.", schema: {type: string}}
      content:
        model/gltf-binary: {}
        model/gltf+json: {}
        application/json:
          schema: {$ref: "#/components/schemas/Mesh"}
        model/stl: {}
        model/obj: {}
        application/x-ply: {}
        model/3mf: {}
        image/svg+xml: {}
    Job:
      description: The job.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Job"}
    Batch:
      description: The batch.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Batch"}
    File:
      description: The file.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/File"}
    Well:
      description: All is well.
      content:
        application/json:
          schema:
            type: object
            required: [status, version]
            properties:
              status: {type: string, const: ok}
              version: {type: string}
    Problem:
      description: >-
        401 without a known key; 403 for a foreign Host or Origin; 503 while the database is away or
        the server is stopping; 500 for a fault of the server.
      content: &problem
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    NotJson: {description: The body cannot be parsed., content: *problem}
    Forbidden: {description: The Host or Origin is not allowed., content: *problem}
    NotFound: {description: "It does not exist, has expired, or is another key's.", content: *problem}
    NoResult: {description: "The work has not ended, or did not succeed.", content: *problem}
    InUse: {description: A job names the file., content: *problem}
    TooLarge: {description: The request passes a limit on size., content: *problem}
    Unprocessable: {description: The request makes no sense or cannot be met., content: *problem}
    BadRange: {description: The range lies beyond the file., content: *problem}
    DiskFull:
      description: The disk, or the key's share of it, is full. Nothing was accepted or lost.
      content: *problem
    Busy:
      description: The queue is full.
      headers:
        Retry-After: {$ref: "#/components/headers/Retry-After"}
      content: *problem
    Unavailable:
      description: The database is away or full, or the server is stopping.
      headers:
        Retry-After: {$ref: "#/components/headers/Retry-After"}
      content: *problem

  schemas:
    Id: {type: string, pattern: "^[0-9a-f]{32}$"}
    FileId: {type: string, pattern: "^[0-9a-f]{64}$", description: The SHA-256 of the file.}
    Time: {type: string, format: date-time}
    Format:
      type: string
      description: "`svg` is for plane curves only."
      enum: [glb, gltf, json, stl, obj, ply, 3mf, svg]
    Up:
      type: string
      description: "`z` turns a glTF upright by a node transform."
      enum: ["y", z]
    Unit:
      type: string
      description: The request's unit of length, if it named one.
      enum: [micron, millimeter, centimeter, meter, inch, foot]
    Level:
      type: string
      description: >-
        `none` is a quick preview that proves nothing. `topology` proves the isotopy and only aims
        at the tolerance. `hausdorff` proves both. `distance` asks only for `embedded` and
        `distance_everywhere`, and is `certified` with those.
      enum: [none, topology, hausdorff, distance]
    Method:
      type: string
      enum: [octree, bernstein, watershed, midnormal, slidnormal, gradnormal, pyramid, shrinkwrap]
    Point: {type: array, minItems: 2, maxItems: 3, items: {type: number}}
    Numbers: {type: array, items: {type: number}}
    Indices: {type: array, items: {type: integer, minimum: 0}}
    Texts: {type: array, items: {type: string}}
    Links:
      type: object
      description: Paths on this server, by name.
      required: [self]
      additionalProperties: {type: string}
    Bounds:
      type: array
      description: >-
        The lowest corner and the highest. Two coordinates a corner ask for a plane curve. A
        coordinate may be a constant such as "2*pi".
      minItems: 2
      maxItems: 2
      items:
        type: array
        minItems: 2
        maxItems: 3
        items: {type: [number, string]}

    Request:
      type: object
      description: >-
        Needs `expression` or `skeleton`, unless `from_job` or a batch's `defaults` gives one. An
        unknown field is refused.
      properties:
        expression:
          type: string
          description: The surface is f = 0, and f < 0 is inside.
        parameters:
          type: object
          description: Numbers by name, for use in the expression.
          additionalProperties: {type: number}
        fields:
          type: object
          description: Files by name, which the expression calls as name(x, y, z).
          maxProperties: 16
          additionalProperties: {$ref: "#/components/schemas/Field"}
        splines:
          type: object
          description: B-splines by name, which the expression calls as name(u, v, w).
          additionalProperties: {$ref: "#/components/schemas/Spline"}
        skeleton:
          type: array
          description: In place of an expression, f = 1 - the sum of weight / distance.
          items: {$ref: "#/components/schemas/Bone"}
        bounds:
          $ref: "#/components/schemas/Bounds"
          description: If left out, a box is chosen and reported.
        tolerance:
          type: number
          exclusiveMinimum: 0
          description: >-
            The largest distance between mesh and surface, either way. By default, a thousandth of
            the longest side.
        certification: {$ref: "#/components/schemas/Level", default: hausdorff}
        strict:
          type: boolean
          default: false
          description: Fail, and return no mesh, unless the status is `certified`.
        method: {$ref: "#/components/schemas/Method", default: octree}
        options:
          type: object
          description: The method's own settings, such as `max_edge`. /v1/methods lists them.
          additionalProperties: {type: [number, boolean, array]}
        cap:
          type: boolean
          default: false
          description: Close the surface along the bounds, giving a solid.
        solid:
          type: boolean
          description: >-
            True asks for the whole boundary of the solid f < 0, along poles and the edges of the
            domain too; false for the zero set. If it is left out, a formula that describes a solid
            gets its boundary, with no walls at poles or at the edges of the domain.
        time_limit:
          type: number
          exclusiveMinimum: 0
          default: 60
          description: Seconds of running, up to the server's ceiling.
        on_time_limit:
          type: string
          enum: [fail, deliver]
          default: fail
          description: >-
            `deliver` gives the best mesh that was finished, marked `stopped`. Such a request shares
            no stored result.
        color:
          type: string
          description: >-
            An expression for vertex colours in glTF, PLY, 3MF and JSON: a vec3 of red, green and
            blue from 0 to 1, or a number for a colour map. It may use the definitions of `expression`.
          examples: [z]
        format: {$ref: "#/components/schemas/Format"}
        up: {$ref: "#/components/schemas/Up"}
        keep:
          type: [string, number]
          description: >-
            `all`, `largest`, or the least volume of a component that is to stay. The others are
            dropped after the proof. A cavity stays or goes with the component round it.
          examples: [largest, 0.5]
        unit:
          type: string
          description: >-
            The unit of length, which is written into 3MF and scales nothing: a name of `Unit`, or
            um, mm, cm, m, in or ft.
          examples: [mm]
        from_job:
          $ref: "#/components/schemas/Id"
          description: Start from that job's request, and override it with this one.
        label:
          type: string
          maxLength: 4096
          description: Free text, returned as given.
    Field:
      type: object
      description: >-
        A mesh, a volume or a cloud of points with normals, which is told from the contents. Needs
        `file` or `base64`, unless it amends an entry of `from_job` or of a batch's `defaults`. A
        choice that is for another kind of file is refused.
      properties:
        file: {$ref: "#/components/schemas/FileId", description: From POST /v1/files.}
        base64:
          type: string
          contentEncoding: base64
          description: The file itself. A job stores it, and shows it as `file`.
        signed:
          type: boolean
          default: true
          description: For a mesh. False gives the plain distance, for which it need not be closed.
        shape:
          type: array
          minItems: 3
          maxItems: 3
          items: {type: integer, minimum: 1}
          description: The file is raw samples, so many along x, y and z, with x varying fastest.
        type:
          type: string
          description: Of raw samples.
          default: uint8
          enum: [int8, uint8, int16, uint16, int32, uint32, int64, uint64, float32, float64]
        endian: {type: string, enum: [little, big], default: little, description: Of raw samples.}
        spacing:
          description: For a volume, in place of the file's. One step, or one for each axis.
          oneOf:
            - {type: number, exclusiveMinimum: 0}
            - {type: array, minItems: 3, maxItems: 3, items: {type: number, exclusiveMinimum: 0}}
        origin:
          $ref: "#/components/schemas/Point"
          description: For a volume, the place of its first sample, in place of the file's.
        label:
          type: number
          description: The volume is a segmentation, whose inside is the samples with this value.
        smoothing:
          type: number
          minimum: 0
          default: 0
          description: For a volume, the standard deviation of a Gaussian, in samples.
        interpolate:
          type: boolean
          default: false
          description: For a volume. Pass through the samples, instead of taking them as coefficients.
        outside:
          type: number
          description: For a volume without a `label`, its value beyond the samples.
        radius:
          type: number
          exclusiveMinimum: 0
          description: For points, the least radius of each one's support.
    File:
      type: object
      required: [id, size, expires_at, links]
      properties:
        id: {$ref: "#/components/schemas/FileId"}
        size: {type: integer, description: In bytes.}
        expires_at:
          type: [string, "null"]
          format: date-time
          description: >-
            When age removes it; a limit on size may do so sooner. Null while a job names it, or if
            age removes no file.
        links: {$ref: "#/components/schemas/Links"}
    Spline:
      type: object
      description: A tensor-product B-spline, with either `box` or `knots`.
      required: [values, size]
      properties:
        values:
          $ref: "#/components/schemas/Numbers"
          description: The coefficients; the first axis varies fastest.
        size: {type: array, minItems: 3, maxItems: 3, items: {type: integer, minimum: 1}}
        degree:
          description: One for all axes, or one for each.
          oneOf:
            - {type: integer, minimum: 0}
            - {type: array, minItems: 3, maxItems: 3, items: {type: integer, minimum: 0}}
        box: {$ref: "#/components/schemas/Bounds"}
        knots: {type: array, minItems: 3, maxItems: 3, items: {$ref: "#/components/schemas/Numbers"}}
    Bone:
      type: object
      description: A weighted point (one vertex), segment (two) or convex polygon (more).
      required: [vertices]
      properties:
        vertices: {type: array, minItems: 1, items: {$ref: "#/components/schemas/Point"}}
        weight: {type: number}
    GivenMesh:
      type: object
      description: Either `positions` and `indices`, or a file in `base64`.
      properties:
        positions: {$ref: "#/components/schemas/Numbers"}
        indices: {$ref: "#/components/schemas/Indices"}
        base64: {type: string, contentEncoding: base64}
    VerifyRequest:
      allOf:
        - $ref: "#/components/schemas/Request"
        - type: object
          required: [mesh]
          properties:
            mesh: {$ref: "#/components/schemas/GivenMesh"}
    VerifyForm:
      type: object
      description: Any further part is one field of the request, such as `expression`.
      required: [mesh]
      properties:
        request: {$ref: "#/components/schemas/Request"}
        mesh:
          description: An STL, 3MF, OBJ, PLY, OFF, GLB, glTF or JSON file.
          type: string
          contentMediaType: application/octet-stream
    Webhook:
      type: string
      maxLength: 2047
      description: >-
        A URL that is told of the end, at least once, by the Standard Webhooks convention. The
        server must allow its origin.
    JobRequest:
      allOf:
        - $ref: "#/components/schemas/Request"
        - type: object
          properties:
            mesh: {$ref: "#/components/schemas/GivenMesh"}
            webhook: {$ref: "#/components/schemas/Webhook"}
    BatchRequest:
      type: object
      description: >-
        Each job, over the defaults, is repeated for every combination of the sweep. With a sweep,
        `jobs` may be left out.
      properties:
        jobs: {type: array, minItems: 1, items: {$ref: "#/components/schemas/JobRequest"}}
        defaults: {$ref: "#/components/schemas/JobRequest"}
        webhook: {$ref: "#/components/schemas/Webhook"}
        sweep:
          type: object
          description: The first parameter by name changes slowest, and the tolerance fastest.
          properties:
            parameters:
              type: object
              additionalProperties: {$ref: "#/components/schemas/Numbers"}
            tolerance: {$ref: "#/components/schemas/Numbers"}

    JobStatus: {type: string, enum: [queued, running, succeeded, failed, cancelled]}
    Job:
      type: object
      required: [id, kind, status, progress, attempts, reused, created_at, started_at, finished_at,
                 request, certificate, error, links]
      properties:
        id: {$ref: "#/components/schemas/Id"}
        kind: {type: string, enum: [mesh, verify]}
        status: {$ref: "#/components/schemas/JobStatus"}
        progress:
          type: object
          required: [phase, fraction]
          properties:
            phase: {type: string, description: For people; the names may change.}
            fraction: {type: number, minimum: 0, maximum: 1}
        batch: {$ref: "#/components/schemas/Id", description: Only for a member of a batch.}
        batch_index: {type: integer, minimum: 0}
        attempts: {type: integer, minimum: 0, description: How many times a worker has taken it.}
        reused: {type: boolean, description: It shares the result of an earlier job.}
        created_at: {$ref: "#/components/schemas/Time"}
        started_at: {type: [string, "null"], format: date-time}
        finished_at: {type: [string, "null"], format: date-time}
        request: {$ref: "#/components/schemas/Request"}
        certificate:
          description: Null unless it has succeeded.
          oneOf: [{$ref: "#/components/schemas/Certificate"}, {type: "null"}]
        error:
          description: Null unless it has failed.
          oneOf: [{$ref: "#/components/schemas/Problem"}, {type: "null"}]
        links: {$ref: "#/components/schemas/Links"}
    JobPage:
      type: object
      required: [jobs, next]
      properties:
        jobs: {type: array, items: {$ref: "#/components/schemas/Job"}}
        next: {type: [string, "null"], description: The cursor of the next page; null on the last.}
    BatchReceipt:
      type: object
      required: [id, jobs, links]
      properties:
        id: {$ref: "#/components/schemas/Id"}
        jobs: {type: array, items: {$ref: "#/components/schemas/Id"}}
        warnings: {$ref: "#/components/schemas/Texts", description: What was left out of a table.}
        links: {$ref: "#/components/schemas/Links"}
    BatchPage:
      type: object
      required: [batches, next]
      properties:
        batches: {type: array, items: {$ref: "#/components/schemas/Batch"}}
        next: {type: [string, "null"], description: The cursor of the next page; null on the last.}
    Batch:
      type: object
      required: [id, size, finished, counts, deleted, created_at, finished_at, expires_at, links]
      properties:
        id: {$ref: "#/components/schemas/Id"}
        size: {type: integer, description: Jobs as submitted.}
        finished: {type: boolean, description: No member is queued or running.}
        counts:
          type: object
          description: Members by status. Those that were deleted are not counted.
          required: [queued, running, succeeded, failed, cancelled]
          properties:
            queued: {type: integer}
            running: {type: integer}
            succeeded: {type: integer}
            failed: {type: integer}
            cancelled: {type: integer}
        deleted: {type: integer, description: Members that were deleted one by one.}
        created_at: {$ref: "#/components/schemas/Time"}
        finished_at: {type: [string, "null"], format: date-time}
        expires_at:
          type: [string, "null"]
          format: date-time
          description: >-
            When age removes the whole batch; a limit on size may do so sooner. Null until it has
            finished, or if age removes nothing.
        links: {$ref: "#/components/schemas/Links"}

    Mesh:
      type: object
      required: [positions, normals, indices, certificate]
      properties:
        positions:
          $ref: "#/components/schemas/Numbers"
          description: x, y, z for each vertex, printed so that a reader of doubles gets them exactly.
        normals: {$ref: "#/components/schemas/Numbers"}
        indices:
          $ref: "#/components/schemas/Indices"
          description: Three a triangle, anticlockwise seen from outside.
        segments: {$ref: "#/components/schemas/Indices", description: Two a segment of a curve.}
        colors:
          $ref: "#/components/schemas/Indices"
          description: With `color`, red, green and blue for each vertex, in sRGB from 0 to 255.
        cap_triangles:
          $ref: "#/components/schemas/Indices"
          description: The triangles that close the solid along the bounds.
        uncertified_triangles: {$ref: "#/components/schemas/Indices"}
        split_normals:
          type: object
          description: Places in `indices` whose normal, at a crease, is not their vertex's.
          properties:
            corners: {$ref: "#/components/schemas/Indices"}
            normals: {$ref: "#/components/schemas/Numbers"}
        certificate: {$ref: "#/components/schemas/Certificate"}
    CertificateStatus:
      type: string
      description: >-
        `certified`: all that the level asks is proved. `partial`: proved outside the uncertified
        regions only, with no isotopy. `uncertified`: nothing is claimed.
      enum: [certified, partial, uncertified]
    Certificate:
      type: object
      required: [status, certification, method, tolerance, expression, bounds, isotopic,
                 hausdorff_bound, float32, topology, mesh, uncertified_regions, assumptions,
                 warnings, version, stats]
      properties:
        status: {$ref: "#/components/schemas/CertificateStatus"}
        summary: {type: string, description: The claims in plain words. Results of 0.1.0 have none.}
        keep:
          type: object
          description: Only if components were dropped. The claims are then about the others only.
          required: [rule, dropped]
          properties:
            rule: {type: [string, number], description: "The request's `keep`."}
            dropped: {type: integer}
        stopped: {type: boolean, description: Only if the job was stopped at its time limit.}
        verdict:
          type: string
          description: Only from verification.
          enum: [proved, shown_wrong, not_proved]
        findings: {type: array, items: {$ref: "#/components/schemas/Finding"}}
        certification: {$ref: "#/components/schemas/Level"}
        method: {type: string}
        tolerance: {type: number}
        unit: {$ref: "#/components/schemas/Unit"}
        expression: {type: string, description: "As understood, in plain form."}
        fields:
          type: object
          description: >-
            By name, each file that the request gave. The claims are about the functions that were
            made from them, and not about the things that were scanned or sampled.
          additionalProperties: {$ref: "#/components/schemas/FieldAsRead"}
        bounds:
          type: array
          description: As used, in doubles. The certificate speaks only for this box.
          minItems: 2
          maxItems: 2
          items: {$ref: "#/components/schemas/Point"}
        cap: {type: boolean}
        surface:
          type: string
          enum: [zero_set, solid_boundary]
          description: >-
            What the claims speak of. `zero_set` if no zero of f is left out and no wall is added.
            A result stored by version 0.1 lacks it, and speaks of the zero set.
        solid:
          type: boolean
          description: Present if walls were sought along poles and the edges of the domain too.
        trimmed:
          type: boolean
          description: Only if a rim follows the edge of f's domain, to within the bound.
        isotopic: {type: boolean, description: Proved for the whole of the bounds.}
        embedded:
          type: boolean
          description: Proved to be an oriented manifold with no crossing or degenerate triangle.
        distance_everywhere:
          type: boolean
          description: The bound is proved both ways inside the regions too.
        proved_components:
          type: array
          description: >-
            Only if a surface is not isotopic: the mesh's components that are each isotopic to a
            whole component of it.
          items:
            type: object
            required: [genus, boundary_loops, triangles, triangle, min, max]
            properties:
              genus: {type: integer}
              boundary_loops: {type: integer}
              triangles: {type: integer}
              triangle: {type: integer, description: The number of its first.}
              min: {$ref: "#/components/schemas/Point"}
              max: {$ref: "#/components/schemas/Point"}
        hausdorff_bound:
          type: [number, "null"]
          minimum: 0
          description: Rounded up, and valid outside the regions. Null if it is not proved.
        float32:
          type: boolean
          description: Every position is a float32, so GLB and STL carry the same proof.
        topology:
          type: object
          description: Measured on the delivered mesh.
          required: [components, euler_characteristic, boundary_loops, genus]
          properties:
            components: {type: integer}
            euler_characteristic: {type: integer}
            boundary_loops: {type: integer}
            genus:
              type: [array, "null"]
              description: One a component, largest first. Null for curves and non-manifolds.
              items: {type: integer}
        mesh:
          type: object
          required: [vertices, triangles, min_angle, max_angle, area, volume, sha256]
          properties:
            vertices: {type: integer}
            triangles: {type: integer}
            segments: {type: integer}
            length: {type: number}
            min_angle: {type: [number, "null"], description: Degrees.}
            max_angle: {type: [number, "null"], description: Degrees.}
            area: {type: [number, "null"]}
            volume: {type: [number, "null"], description: Null unless the mesh is closed.}
            sha256:
              type: string
              description: >-
                Of the positions as little-endian doubles, then the indices as little-endian 32-bit
                integers.
        uncertified_regions:
          type: array
          maxItems: 4096
          items: {$ref: "#/components/schemas/Region"}
        singular_points:
          type: array
          description: >-
            Each box holds the only critical point of f in `region`, and that point is proved to be
            non-degenerate. If f is zero there, it is a cone point or a lone point of the surface.
          items:
            type: object
            required: [kind, min, max, region]
            properties:
              kind: {type: string, enum: [cone, lone]}
              min: {$ref: "#/components/schemas/Point"}
              max: {$ref: "#/components/schemas/Point"}
              region:
                type: object
                required: [min, max]
                properties:
                  min: {$ref: "#/components/schemas/Point"}
                  max: {$ref: "#/components/schemas/Point"}
        critical_points:
          type: array
          items:
            type: object
            required: [min, max, index]
            properties:
              min: {$ref: "#/components/schemas/Point"}
              max: {$ref: "#/components/schemas/Point"}
              index: {type: integer}
        assumptions: {$ref: "#/components/schemas/Texts"}
        warnings: {$ref: "#/components/schemas/Texts"}
        version: {type: string}
        stats:
          type: object
          description: Counts that are the same on every run. They depend on the method.
          additionalProperties: {type: [number, "null"]}
    FieldAsRead:
      type: object
      required: [sha256, bytes, kind, format, reading, description, choices, facts, min, max]
      properties:
        sha256: {$ref: "#/components/schemas/FileId"}
        bytes: {type: integer}
        kind: {type: string, enum: [mesh, volume, points]}
        format: {type: string, examples: [binary STL, NRRD]}
        reading:
          type: string
          description: The function that was made.
          examples: [signed_distance, unsigned_distance]
        description: {type: string, description: "How the file was read, for people."}
        choices: {$ref: "#/components/schemas/Field", description: "The request's, less the file."}
        facts:
          type: object
          description: Counts and measures, which depend on the kind.
          additionalProperties: {type: [number, "null"]}
        min: {$ref: "#/components/schemas/Point", description: Of the box round the data.}
        max: {$ref: "#/components/schemas/Point"}
    Region:
      type: object
      required: [min, max, reason]
      properties:
        min: {$ref: "#/components/schemas/Point"}
        max: {$ref: "#/components/schemas/Point"}
        reason: {type: string, examples: [singular, crease, undefined, jump, boundary, budget]}
    Finding:
      type: object
      required: [kind, shown_wrong, message]
      properties:
        kind: {type: string, examples: [missing_part, fused_parts, too_far, flipped, non_manifold]}
        shown_wrong:
          type: boolean
          description: True if it is proved to be a fault; false if only not proved right.
        message: {type: string}
        min: {$ref: "#/components/schemas/Point"}
        max: {$ref: "#/components/schemas/Point"}
        triangles: {type: integer, description: How many are concerned.}
        triangle: {type: [integer, "null"], description: One of them.}

    FunctionList:
      type: object
      required: [functions]
      properties:
        functions:
          type: array
          items:
            type: object
            required: [name, arguments, group, help, example]
            properties:
              name: {type: string}
              arguments:
                type: string
                description: Their names. A `*` before the last means one or more of it.
              group: {type: string}
              help: {type: string}
              example:
                type: string
                description: A whole expression, whose surface meets the cube from -1.5 to 1.5.

    MethodList:
      type: object
      required: [methods]
      properties:
        methods:
          type: array
          items:
            type: object
            required: [name, summary, options]
            properties:
              name: {$ref: "#/components/schemas/Method"}
              summary: {type: string}
              options:
                type: array
                items:
                  type: object
                  required: [name, summary, type, minimum, maximum]
                  properties:
                    name: {type: string}
                    summary: {type: string}
                    type: {type: string, enum: [number, integer, boolean]}
                    minimum: {type: [number, "null"]}
                    maximum: {type: [number, "null"]}
    Problem:
      type: object
      required: [type, title, status, code, detail]
      properties:
        type: {type: string}
        title: {type: string}
        status: {type: integer, minimum: 400, maximum: 599}
        code:
          type: string
          description: For programs.
          examples: [bad_json, unknown_field, bad_expression, time_limit, queue_full]
        detail: {type: string, description: The cause and the remedy.}
        pointer: {type: string, description: JSON Pointer to the field at fault.}
        position:
          type: integer
          description: In an expression, the number of code points before the fault.
