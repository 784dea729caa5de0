// Washes that the server has not answered for yet. The browser keeps them, photos too, so a reload loses none.

import { redraw } from "../dom.js";

/** @typedef {{ path: string, title: string, photo: ArrayBuffer }} Letter */

const STORE = "washes";
/** By path. @type {Map<string, Letter>} */
export const outbox = new Map();

/** Gives nothing where the browser allows no storage. @param {(store: IDBObjectStore) => IDBRequest} use */
function withStore(use) {
  return new Promise((done, failed) => {
    const opening = indexedDB.open("washledger");
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE, { keyPath: "path" });
    opening.onerror = failed;
    opening.onsuccess = () => {
      const transaction = opening.result.transaction(STORE, "readwrite");
      const asked = use(transaction.objectStore(STORE));
      Object.assign(transaction, { oncomplete: () => done(asked.result), onabort: failed });
      opening.result.close();
    };
  }).catch(() => undefined);
}

/** @param {Letter} letter */
export function keep(letter) {
  outbox.set(letter.path, letter);
  return withStore((store) => store.put(letter));
}

/** @param {Letter} letter */
export function forget({ path }) {
  outbox.delete(path);
  redraw();
  return withStore((store) => store.delete(path));
}

withStore((store) => store.getAll()).then((/** @type {Letter[]} */ kept = []) => {
  kept.forEach((letter) => outbox.set(letter.path, letter));
  redraw();
});
