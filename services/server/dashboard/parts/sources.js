// Says, above every page, when the figures may lack events that wait in Kafka.

import { h } from "../dom.js";
import { capital } from "../format.js";
import { askSources } from "../store.js";
import { notice } from "./widgets.js";

export function sourceNotices() {
  const notices = (askSources().data ?? []).flatMap(({ topic, stuck, compacted }) => [
    stuck && notice("danger", h("strong", {}, `The Kafka topic ${topic} is stuck, so its newest events are not in these figures.`), ` ${capital(stuck.detail)}.`),
    compacted && notice("warning", `The Kafka topic ${topic} is compacted, so an event can be dropped unread once another has its key.`),
  ]);
  return notices.some(Boolean) && h("div.sources", {}, notices);
}
