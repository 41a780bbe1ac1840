/** The server's latest jobs, from this page or from anywhere else. */
import { type Client, problemOf } from "../client";
import { hasEnded, type Job } from "../contract";
import { button, element, fill, find, onClick } from "../dom";
import { counted } from "../numbers";

const LONGEST_TITLE = 200;

function titleOf({ request }: Job): string {
  const shape =
    request.expression ?? `Skeleton of ${counted(request.skeleton?.length ?? 0, "bone")}`;
  return (request.label ?? shape).slice(0, LONGEST_TITLE);
}

function timeOf({ created_at: created }: Job): string {
  if (!created) return "";
  return new Date(created).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

export function setUpRecentJobs(client: Client, open: (job: Job) => void): void {
  const dialog = find("recent-dialog", HTMLDialogElement);
  const list = find("recent", HTMLElement);
  const report = (error: unknown) =>
    fill(list, element("li", { class: "problem" }, problemOf(error).detail));

  function row(job: Job): HTMLElement {
    const state = job.certificate?.status ?? job.status;
    const choose = () => {
      // The list may abridge a long request.
      client.job(job.id).then((whole) => {
        dialog.close();
        open(whole);
      }, report);
    };
    const summary = button(
      { class: "job" },
      choose,
      element("span", { "class": "badge", "data-state": state }, state),
      element("code", {}, titleOf(job)),
      element("time", {}, timeOf(job)),
    );
    const cancel = () => void client.cancel(job.id).then(refresh).catch(report);
    return element("li", {}, summary, !hasEnded(job) && button({}, cancel, "Cancel"));
  }

  async function refresh(): Promise<void> {
    const rows = (await client.recentJobs()).map(row);
    fill(list, ...rows, rows.length === 0 && element("li", { class: "hint" }, "No jobs yet."));
  }

  onClick("open-recent", () => {
    fill(list, element("li", { class: "hint" }, "Loading…"));
    dialog.showModal();
    return refresh().catch(report);
  });
}
