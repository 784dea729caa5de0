// What the outside witnesses say: an alarm above every page, and a panel on the ledger's.

import { h } from "../dom.js";
import { capital, moment, number } from "../format.js";
import { ask } from "../store.js";
import { panel, when } from "./panel.js";
import { table } from "./table.js";
import { notice, prose } from "./widgets.js";

/** An alarm adds nothing to the log, so this is asked by the clock. @returns {import("../store.js").Asked<Witnessing>} */
const askWitnesses = () => ask("v1/witnesses", { every: 5, isTimed: true });

export function witnessAlarms() {
  const alarms = (askWitnesses().data?.last_round?.answers ?? []).filter((answer) => answer.alarm).map(({ witness, detail }) =>
    notice("danger", h("strong", {}, `The witness ${witness} has seen another history of this ledger, so do not rely on these figures.`), ` It ${detail}.`),
  );
  return alarms.length > 0 && h("div.sources", {}, alarms);
}

export function witnessPanel() {
  return panel({ title: "Witnesses", about: "Others who sign the checkpoint, so that not even the key’s owner can rewrite the log." }, when(askWitnesses(), standing));
}

/** @param {Witnessing} witnessing */
function standing({ cosigned_size: size, cosigned_at: at, last_round: round }) {
  return [
    h("p", {}, size && at ? `The first ${number(size)} entries were cosigned at ${moment(at)} UTC.` : "No witness has cosigned this log."),
    round && !round.quorum_met && notice("warning", "Too few witnesses cosigned when they were last asked."),
    round
      ? table("Witnesses’ answers", round.answers, [
        { title: "Witness", cell: (answer) => answer.witness },
        { title: "Last answer", wraps: true, cell: (answer) => capital(answer.detail) },
      ])
      : h("p.note", {}, prose("This server has asked none. Its administrator names them with `serve --witness-policy`.")),
  ];
}
