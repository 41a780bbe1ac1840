/** Turns edits into a preview and then a job. Only the latest request ever reaches the listener
 * as a result, so a certificate is never shown beside another formula. */
import { type Client, problemOf, Refusal } from "./client";
import type { Job, MeshRequest, Problem } from "./contract";
import { type Model, readModel } from "./view/model";

const PREVIEW_SECONDS = 10;
/** A preview that ends within this long of an edit is still drawn: that animates a slider. */
const PREVIEW_GRACE_MS = 500;
const IDLE_BEFORE_CERTIFYING_MS = 700;
const LIMITS = ["time_limit", "memory_limit", "triangle_limit"];

export interface Listener {
  /** `fraction` is null when it is not known. */
  working(text: string, fraction: number | null): void;
  /** A preview that is not current is of a request that has since been edited. */
  previewed(model: Model, isCurrent: boolean): void;
  succeeded(job: Job, model: Model): void;
  failed(problem: Problem): void;
  cancelled(): void;
  idle(): void;
}

/** The same shape by the default method and tolerance, without proof. */
export function previewOf(request: MeshRequest): MeshRequest {
  return {
    ...request,
    certification: "none",
    tolerance: undefined,
    time_limit: PREVIEW_SECONDS,
    method: undefined,
    options: undefined,
    strict: undefined,
  };
}

function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export class Session {
  readonly #client: Client;
  readonly #listener: Listener;
  /** Aborted as soon as the present task is no longer wanted. */
  #task = new AbortController();
  /** Settles when no preview is under way. */
  #previewing: Promise<unknown> = Promise.resolve();

  constructor(client: Client, listener: Listener) {
    this.#client = client;
    this.#listener = listener;
  }

  edit(request: MeshRequest, delay: number, thenCertify: boolean): void {
    this.#start(async (signal) => {
      this.#listener.working("Previewing", null);
      await pause(delay);
      await this.#previewing;
      signal.throwIfAborted();
      const preview = this.#preview(request, signal);
      this.#previewing = preview.catch(() => undefined);
      try {
        await preview;
      } catch (error) {
        // The job has limits of its own, so it may succeed where the preview ran into one.
        if (!thenCertify || !LIMITS.includes(problemOf(error).code ?? "")) throw error;
      }
      if (!thenCertify) return;
      await pause(IDLE_BEFORE_CERTIFYING_MS);
      signal.throwIfAborted();
      await this.#certify(request, signal);
    });
  }

  certify(request: MeshRequest): void {
    this.#start((signal) => this.#certify(request, signal));
  }

  /** Shows a job that exists already. Leaving it does not cancel it. */
  open(id: string): void {
    this.#start((signal) => this.#watch(id, signal));
  }

  /** Drops the present task, and cancels its job if this session submitted it. */
  stop(): void {
    this.#task.abort();
    this.#listener.idle();
  }

  #start(work: (signal: AbortSignal) => Promise<void>): void {
    this.#task.abort();
    this.#task = new AbortController();
    const { signal } = this.#task;
    void work(signal)
      .catch((error: unknown) => {
        if (!signal.aborted) this.#listener.failed(problemOf(error));
      })
      .then(() => {
        if (!signal.aborted) this.#listener.idle();
      });
  }

  async #preview(request: MeshRequest, signal: AbortSignal): Promise<void> {
    const late = new AbortController();
    signal.addEventListener("abort", () => setTimeout(() => late.abort(), PREVIEW_GRACE_MS));
    const model = await readModel(await this.#client.meshNow(previewOf(request), late.signal));
    this.#listener.previewed(model, !signal.aborted);
  }

  async #certify(request: MeshRequest, signal: AbortSignal): Promise<void> {
    this.#listener.working("Submitting", 0);
    const { id } = await this.#client.submit(request);
    // Nobody waits for this job any longer, so a failure to cancel it concerns nobody.
    const cancel = () => void this.#client.cancel(id).catch(() => undefined);
    if (signal.aborted) {
      cancel();
      return;
    }
    signal.addEventListener("abort", cancel);
    await this.#watch(id, signal, () => signal.removeEventListener("abort", cancel));
  }

  async #watch(id: string, signal: AbortSignal, ended?: () => void): Promise<void> {
    const report = ({ status, progress }: Job) => {
      if (signal.aborted) return;
      const phase = status === "queued" ? "waiting for a worker" : (progress?.phase ?? status);
      this.#listener.working(`Certifying: ${phase}`, progress?.fraction ?? 0);
    };
    const job = await this.#client.follow(id, report, signal);
    ended?.();
    signal.throwIfAborted();
    if (job.status === "cancelled") {
      this.#listener.cancelled();
      return;
    }
    if (job.status === "failed") throw new Refusal(job.error ?? { detail: "The job failed." });
    this.#listener.working("Loading the mesh", 1);
    const glb = await this.#client.mesh(id, "glb", signal);
    const model = await readModel(await glb.arrayBuffer());
    // An earlier preview must not land on top of the result.
    await this.#previewing;
    signal.throwIfAborted();
    this.#listener.succeeded(job, model);
  }
}
