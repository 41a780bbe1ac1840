// Lints the Dockerfile and the files in deploy/, and holds their settings and those in
// docs/guide/operations.md against the program's own list. Nothing is deployed.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test from "node:test";
import { fileURLToPath } from "node:url";

import { ScaledObject } from "@kubernetes-models/keda/keda.sh/v1alpha1/ScaledObject";
import { Deployment } from "kubernetes-models/apps/v1/Deployment";
import { PodDisruptionBudget } from "kubernetes-models/policy/v1/PodDisruptionBudget";
import { Service } from "kubernetes-models/v1/Service";
import { parse, parseAllDocuments } from "yaml";

const top = fileURLToPath(new URL("../..", import.meta.url));
const program = process.env.PROGRAM;
const read = (path) => readFileSync(join(top, path), "utf8");
const manifests = parse(read("deploy/kubernetes/kustomization.yaml")).resources.map(
  (name) => `deploy/kubernetes/${name}`,
);

// systemd rates a unit's exposure from 0 to 100; "OK" ends at 50.
const MAX_EXPOSURE = 15;

function run(command, ...parameters) {
  const { status, stdout, stderr, error } = spawnSync(command, parameters, { encoding: "utf8" });
  assert.equal(status, 0, `${command}: ${error ?? stdout + stderr}`);
  return { stdout, stderr };
}

function inScratch(body) {
  const directory = mkdtempSync(join(tmpdir(), "isocert-manifests-"));
  try {
    body(directory);
  } finally {
    rmSync(directory, { recursive: true });
  }
}

test("the Dockerfile has no findings", () => {
  const linter = join(top, "tests/node_modules/.bin/dockerfile-utils");
  assert.equal(run(linter, "lint", join(top, "Dockerfile")).stdout.trim(), "");
});

test("the systemd unit is valid and hardened", () => {
  inScratch((directory) => {
    const unit = join(directory, "isocert.service");
    const text = read("deploy/isocert.service");
    writeFileSync(unit, text.replace("ExecStart=isocert", `ExecStart="${program}"`));
    assert.doesNotMatch(run("systemd-analyze", "verify", unit).stderr, /isocert/);
    run("systemd-analyze", "security", "--offline=true", `--threshold=${MAX_EXPOSURE}`, unit);
  });
});

test("the Compose file is valid", () => {
  inScratch((directory) => {
    cpSync(join(top, "deploy/compose.yaml"), join(directory, "compose.yaml"));
    writeFileSync(join(directory, ".env"), "POSTGRES_PASSWORD=example\n");
    mkdirSync(join(directory, "secrets"));
    writeFileSync(join(directory, "secrets/api-keys"), "");
    const { stdout } = run("docker-compose", "--file", join(directory, "compose.yaml"), "config");
    const { api, worker, database } = parse(stdout).services;
    for (const node of [api, worker]) {
      assert.equal(node.environment.PGPASSWORD, database.environment.POSTGRES_PASSWORD);
    }
  });
});

test("the Kubernetes objects fit their schemas and each other", () => {
  const models = { Deployment, PodDisruptionBudget, ScaledObject, Service };
  const objects = manifests.flatMap((path) => parseAllDocuments(read(path)).map((d) => d.toJS()));
  const deployments = objects.filter(({ kind }) => kind === "Deployment");
  for (const object of objects) {
    const model = models[object.kind];
    assert.equal(object.apiVersion, model.apiVersion);
    new model(object).validate();
    const { selector, scaleTargetRef } = object.spec;
    const wanted = Object.entries(selector?.matchLabels ?? selector ?? {});
    const targets = deployments.filter(({ metadata, spec }) =>
      scaleTargetRef
        ? metadata.name === scaleTargetRef.name
        : wanted.every(([key, value]) => spec.template.metadata.labels[key] === value),
    );
    assert.equal(targets.length, 1, `${object.kind} ${object.metadata.name}`);
  }
});

test("every setting that is used exists, and every one that exists is documented", () => {
  const help = run(program, "serve", "--help").stdout;
  const variables = new Set(help.match(/ISOCERT_[A-Z_]+/g));
  for (const path of ["Dockerfile", "deploy/isocert.service", "deploy/compose.yaml", ...manifests]) {
    for (const name of read(path).match(/\bISOCERT_[A-Z_]+/g) ?? []) {
      assert.ok(variables.has(name), `${path} names ${name}`);
    }
  }
  const flags = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]).sort();
  assert.deepEqual(
    flags(read("docs/guide/operations.md"), /^\| `(--[a-z-]+)/gm),
    flags(help, /^ {2}(--[a-z-]+).*ISOCERT_/gm),
  );
});
