/** The page at "/": joins the form, the session, the stage and the panels. */
import { Client, problemOf, UNAUTHORIZED } from "./client";
import type { Job } from "./contract";
import { button, find, onClick } from "./dom";
import { type Example, EXAMPLES } from "./examples";
import { Form } from "./form/form";
import { askForKey, copy, setUpDialogs, toast } from "./panels/dialogs";
import { downloads } from "./panels/downloads";
import { setUpGallery } from "./panels/gallery";
import { setUpRecentJobs } from "./panels/recent";
import { showCertificate, showPreview, showState } from "./panels/result";
import { size, verdict } from "./panels/wording";
import { Session } from "./session";
import { curlCommand, linkedRequest, linkTo } from "./sharing";
import { Stage } from "./view/stage";

/** Browsers refuse to rewrite the address as often as a slider moves. */
const ADDRESS_PAUSE_MS = 300;

const client = new Client();
const stage = new Stage();
const form = new Form(edited);
const automatic = find("certify-automatically", HTMLInputElement);
let addressTimer: number | undefined;
/** A job from the list that is being watched; other jobs end with the task that began them. */
let watchedJob: string | null = null;

const session = new Session(client, {
  working: (text, fraction) => stage.showProgress(text, fraction),
  idle: () => stage.hideProgress(),
  previewed(model, isCurrent) {
    stage.show(model, `Preview · ${size(model.certificate)}`);
    if (!isCurrent) return;
    form.bounds.showChosen(model.certificate.bounds);
    showPreview(model.certificate);
  },
  succeeded(job, model) {
    // The file's own certificate may claim less than the job's, where float32 is too coarse.
    const certificate = job.certificate ?? model.certificate;
    stage.show(model, `${verdict(model.certificate).title} · ${size(certificate)}`);
    form.bounds.showChosen(certificate.bounds);
    showCertificate(certificate, downloads(client, job.id, certificate));
  },
  failed(problem) {
    stage.dim();
    if (problem.status === UNAUTHORIZED) {
      const ask = button({ class: "primary" }, askForKey, "Enter an API key");
      showState("failed", "A key is needed", problem.detail, ask);
    } else if (form.showProblem(problem)) {
      showState("failed", "No result", "The form shows why, beneath the field concerned.");
    } else {
      showState("failed", "No result", problem.detail);
    }
  },
  cancelled: showCancelled,
});

function showCancelled(): void {
  showState("cancelled", "Cancelled", "Nothing is proved. Press Certify to start again.");
}

/** Withdraws all that was said about the last request. */
function begin(): void {
  watchedJob = null;
  form.clearProblem();
  stage.caption = "";
  showState("waiting", "Working", "Nothing is proved yet.");
  clearTimeout(addressTimer);
  addressTimer = setTimeout(
    () => history.replaceState(null, "", linkTo(form.read())),
    ADDRESS_PAUSE_MS,
  );
}

function edited(delay: number): void {
  begin();
  const request = form.read();
  if (request.expression?.trim() === "") {
    session.stop();
    stage.dim();
    showState("waiting", "No formula", "Type one, or choose from the gallery.");
  } else {
    session.edit(request, delay, automatic.checked);
  }
}

function load({ request, ranges }: Pick<Example, "request" | "ranges">): void {
  form.write(request, ranges);
  stage.clear();
  edited(0);
}

function openJob(job: Job): void {
  form.write(job.request);
  stage.clear();
  begin();
  watchedJob = job.id;
  session.open(job.id);
}

function loadAddress(address: string): void {
  try {
    const request = linkedRequest(address);
    load(request ? { request } : EXAMPLES[0]);
  } catch {
    toast("That link is damaged or cut short, so here is an example.");
    load(EXAMPLES[0]);
  }
}

function loadMethods(): void {
  client.methods().then(
    (methods) => (form.method.methods = methods),
    // The preview meets the same obstacle, and reports it.
    () => undefined,
  );
}

function certify(): void {
  begin();
  session.certify(form.read());
}

function cancel(): void {
  if (watchedJob) {
    client.cancel(watchedJob).catch((error: unknown) => toast(problemOf(error).detail));
  } else {
    session.stop();
    showCancelled();
  }
}

onClick("certify", certify);
onClick("cancel", cancel);
onClick("copy-link", () => copy(linkTo(form.read()), "Link"));
onClick("copy-curl", () => copy(curlCommand(form.read(), client.key !== ""), "Command"));
find("request", HTMLFormElement).addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) certify();
});
automatic.addEventListener("change", () => {
  if (automatic.checked) certify();
});
// By the time of the event, the timer in begin() may have written over the new address.
addEventListener("hashchange", ({ newURL }) => loadAddress(newURL));
addEventListener("pagehide", () => session.stop());
addEventListener("pageshow", ({ persisted }) => {
  if (persisted) edited(0);
});
setUpGallery(client, load);
setUpRecentJobs(client, openJob);
setUpDialogs(client, () => {
  loadMethods();
  edited(0);
});
loadMethods();
loadAddress(location.href);
