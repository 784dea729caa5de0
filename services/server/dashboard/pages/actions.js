// Changes to the ledger, which need a token.

import { handOver, nextSteps } from "../parts/next_steps.js";
import { heading } from "../parts/panel.js";
import { notice } from "../parts/widgets.js";
import { signInPanel } from "../session.js";
import { live } from "../stream.js";
import { freezePanel } from "./freeze.js";
import { uploadPanel } from "./upload.js";

/** @param {YearReport[]} years */
export function actions(years) {
  const { token, may_read, may_ingest, may_administer, is_replica } = live.session ?? {};
  const top = heading("Actions", token ? `Signed in as ${token.name}, with the role ${token.role}.` : "Upload a spreadsheet, or freeze a year.");
  if (is_replica) return [top, notice("info", "This server is a read replica. Make changes on the writer’s dashboard.")];
  if (!may_ingest) return [top, signInPanel("Uploading needs a token with the role ingest or admin. Freezing needs admin.", "ingest")];
  return [top, may_read && nextSteps(years), uploadPanel(), may_administer ? freezePanel(years) : notice("info", "Freezing a year needs a token with the role admin."), handOver(years)];
}
