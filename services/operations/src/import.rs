//! Appends the events in files, all or nothing.

use std::ops::ControlFlow;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use washledger_events::text::printable;
use washledger_events::{Invalid, TailSpellings, event_to_json};
use washledger_ledger::{AppendOptions, Ledger, Transaction, View};
use washledger_proto::Source;
use washledger_readers::{Chunk, Input, ReadOptions, Reading, define_layout, read_events};

use super::earlier_imports::{Likeness, base_name, imports_named, with_predecessors};
use super::file_hash::hash_file;
use super::imported::{Difference, FileOutcome, Imported, RowError};
use super::read_options::{ImportFile, ReadFlags, add_formats, check_first_rows, installs};
use super::rejected_rows::RejectedRows;
use super::replacement::{self, Replacement};
use super::unenrolled::Unenrolled;
use super::{Caller, Operation, TailNames, begin, conclude};

/// More bad rows than this are counted, and not listed.
const LISTED_ERRORS: usize = 1000;
const LISTED_CHANGES: usize = 200;
/// Their numbers must fit in a block's header.
const REPLACED_IMPORTS: usize = 5000;
const SLOW_TO_HASH_BYTES: u64 = 256 << 20;

/// Appends the events in files, in one commit.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Import {
    pub files: Vec<ImportFile>,
    pub flags: ReadFlags,
    pub skip_invalid: bool,
    pub reinstate: bool,
    pub dry_run: bool,
    /// Whether each file corrects the earlier imports of its own name.
    pub replace: bool,
    /// The number, file name or file hash of the imports that the files correct.
    pub replaces: Option<String>,
    pub reason: Option<String>,
    pub save_layout: Option<String>,
}

impl Operation for Import {
    const NAME: &'static str = "import";
    type Outcome = Imported;

    fn run(self, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<Imported> {
        let (view, mut options) = (ledger.view().clone(), self.flags.options(caller.now)?);
        add_formats(&mut options, &view.totals);
        let engines = view.engines.clone();
        options.installs = installs(|| engines, &self.files, &options);
        let replaced: Vec<Vec<u64>> =
            self.files.iter().map(|file| self.replaced_by(file, &view)).collect::<Result<_>>()?;
        let old = with_predecessors(&view, replaced.iter().flatten().copied());
        let replacement = (!old.is_empty()).then(|| Replacement::of_imports(&view, &old)).transpose()?;
        let rejected =
            (self.skip_invalid && !self.dry_run).then(|| RejectedRows::new(ledger.folder(), caller.now));
        let folder = ledger.folder().clone();
        let (before, transaction) = begin(ledger, self.dry_run, caller.now);
        let difference = replacement.as_ref().map(|_| Difference::default());
        let outcome = Imported { dry_run: self.dry_run, difference, ..Imported::default() };
        let mut run = ImportRun {
            import: &self,
            view: &view,
            options: &options,
            transaction,
            replacement,
            rejected,
            spellings: TailSpellings::default(),
            unenrolled: Unenrolled::default(),
            outcome,
        };
        let sizes: Vec<u64> =
            self.files.iter().map(|file| file.path.metadata().map_or(0, |about| about.len())).collect();
        for (index, (file, replaces)) in self.files.iter().zip(replaced).enumerate() {
            let (done, total) = (sizes[..index].iter().sum::<u64>(), sizes.iter().sum());
            run.read(file, replaces, caller.source(Self::NAME), &|bytes| {
                (caller.progress)(done + bytes, total)
            })?;
        }
        let ImportRun { mut transaction, mut rejected, spellings, unenrolled, mut outcome, .. } = run;
        for (place, file) in outcome.files.iter_mut().enumerate().filter(|(_, file)| file.appended > 0) {
            file.reading.notes.extend(unenrolled.warning(place, &view));
        }
        if outcome.refused {
            outcome.held_back = outcome.appended;
            (outcome.appended, outcome.reinstated, outcome.corrected, outcome.difference) = (0, 0, 0, None);
            outcome.files.iter_mut().for_each(|file| (file.import, file.appended) = (None, 0));
            return Ok(outcome);
        }
        if let Some(name) = self.save_layout.clone() {
            let readings: Vec<&Reading> = outcome.files.iter().map(|file| &file.reading).collect();
            transaction.set_source(caller.source(Self::NAME))?;
            transaction.save_layout(&name, &define_layout(&name, &options, &readings)?)?;
            outcome.saved_layout = (!self.dry_run).then_some(name);
        }
        outcome.rejected_file = rejected.as_mut().map(RejectedRows::keep).transpose()?.flatten();
        outcome.years = conclude(transaction, &before, self.dry_run, caller.now)?;
        if !self.dry_run {
            TailNames::remember(&folder, spellings.commonest());
        }
        Ok(outcome)
    }

    fn paths(&mut self) -> Vec<&mut PathBuf> {
        self.files.iter_mut().map(|file| &mut file.path).collect()
    }

    fn is_dry_run(&self) -> bool {
        self.dry_run
    }
}

impl Import {
    /// The numbers of the imports that `file` corrects.
    fn replaced_by(&self, file: &ImportFile, view: &View) -> Result<Vec<u64>> {
        let has_reason = self.reason.as_ref().is_some_and(|reason| !reason.trim().is_empty());
        if !self.replace && self.replaces.is_none() {
            ensure!(
                !has_reason,
                Invalid::new("a reason is given, but nothing is replaced", "add --replace, or leave it out")
            );
            return Ok(Vec::new());
        }
        ensure!(
            has_reason,
            Invalid::new("a replacement needs a reason", "say what was wrong, with --reason TEXT")
        );
        let numbers = match &self.replaces {
            Some(name) => imports_named(view, name)?,
            None => imports_named(view, &file.name).map_err(|_| {
                let cure = "leave out --replace, or name the import that it corrects with --replaces; `washledger status` lists them";
                Invalid::value(base_name(&file.name), "has not been imported before", cure)
            })?,
        };
        let too_many = format!("over {REPLACED_IMPORTS} imports have that name");
        ensure!(
            numbers.len() <= REPLACED_IMPORTS,
            Invalid::new(too_many, "give one's number, with --replaces")
        );
        Ok(numbers)
    }
}

struct ImportRun<'a> {
    import: &'a Import,
    /// The ledger before the import.
    view: &'a View,
    options: &'a ReadOptions,
    transaction: Transaction<'a>,
    replacement: Option<Replacement>,
    rejected: Option<RejectedRows>,
    spellings: TailSpellings,
    unenrolled: Unenrolled,
    outcome: Imported,
}

impl ImportRun<'_> {
    fn read(
        &mut self,
        file: &ImportFile,
        replaces: Vec<u64>,
        source: Source,
        progress: &(dyn Fn(u64) + Sync),
    ) -> Result<()> {
        let name = || printable(&file.name).into_owned();
        let stamp =
            || file.path.metadata().map(|about| (about.len(), about.modified().ok())).with_context(name);
        let counts = |outcome: &Imported| [outcome.appended, outcome.duplicates, outcome.invalid];
        let (stamp_before, counts_before) = (stamp()?, counts(&self.outcome));
        if stamp_before.0 > SLOW_TO_HASH_BYTES {
            check_first_rows(&file.path, &file.name, self.options)?;
        }
        let hash = hash_file(&file.path).with_context(name)?;
        let source = Source {
            file_name: base_name(&file.name).to_owned(),
            file_hash: hash.as_bytes().to_vec(),
            ..source
        };
        let number = self.transaction.begin_import(source.clone())?;

        let (mut failure, mut likeness) = (None, Likeness::new(self.view));
        let reading = read_events(Input::File(&file.path), &file.name, self.options, &mut |chunk| {
            progress(chunk.bytes_read);
            likeness.see(&chunk.events);
            failure = self.take(&file.name, chunk).err();
            if failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        failure.map_or(Ok(()), Err)?;
        // The log is about to swear that these events came from a file with that hash.
        ensure!(
            stamp()? == stamp_before,
            Invalid::value(&file.name, "changed while it was being read", "import it once it is complete")
        );
        let (mut reading, counts_after) = (reading?, counts(&self.outcome));
        let [appended, duplicates, skipped] = std::array::from_fn(|at| counts_after[at] - counts_before[at]);
        let mut withdrawn = 0;
        if self.replacement.is_none() && appended > 0 {
            reading.notes.extend(likeness.warning(self.view, &source.file_name, duplicates > 0)?);
        } else if self.replacement.is_some() && !self.outcome.refused {
            let cure = "check the file; to take a whole import back, use `washledger void --import`";
            ensure!(
                appended + duplicates + reading.passed_over > 0,
                Invalid::value(&file.name, "has no good row to replace the old ones", cure)
            );
            if skipped > 0 {
                reading.notes.push(
                    "the old versions of the skipped rows are voided too, until those rows are mended"
                        .to_owned(),
                );
            }
            // A row may have moved from one file to the next.
            if self.outcome.files.len() + 1 == self.import.files.len() {
                withdrawn = self.withdraw(Source { import: number, ..source.clone() })?;
            }
        }
        // The same file again must not make the log grow.
        let hash = hash.to_hex();
        let is_known = self.view.totals.register.imports.iter().any(|import| {
            import.file_hash == hash.as_str() && (replaces.is_empty() || import.file == source.file_name)
        });
        if appended + withdrawn > 0 || !is_known {
            self.transaction.end_import(reading.passed_over_by.by_reason().clone(), skipped, replaces)?;
        }
        self.outcome.passed_over += reading.passed_over;
        self.outcome.passed_over_by.add_all(&reading.passed_over_by);
        let import = (appended + withdrawn > 0 && !self.import.dry_run).then_some(number);
        self.outcome.files.push(FileOutcome { file: file.name.clone(), import, appended, reading });
        Ok(())
    }

    /// Voids the old events that the files lack, and returns how many they were.
    fn withdraw(&mut self, source: Source) -> Result<u64> {
        let gone = self.replacement.iter().flat_map(Replacement::gone).collect::<Vec<_>>();
        self.transaction.set_source(Source { channel: replacement::CHANNEL.to_owned(), ..source })?;
        let difference = self.outcome.difference.get_or_insert_default();
        let reason = self.import.reason.as_deref().unwrap_or_default();
        difference.withdrawn = self.transaction.void(gone.iter().map(|(_, id)| *id), reason)?;
        for (index, _) in gone.iter().take(LISTED_CHANGES) {
            difference.gone.extend(self.view.entry_at(*index)?.map(|entry| entry.content_json()));
        }
        Ok(difference.withdrawn)
    }

    fn take(&mut self, file: &str, mut chunk: Chunk) -> Result<()> {
        self.spellings.add_all(chunk.events.tail_spellings());
        self.unenrolled.see(self.outcome.files.len(), &chunk.events);
        if let Some((replacement, difference)) =
            self.replacement.as_mut().zip(self.outcome.difference.as_mut())
        {
            chunk.events = replacement.renamed(&self.transaction, &chunk.events, self.options.now)?;
            let added = chunk.events.iter().filter(|item| !self.transaction.holds(item.id));
            difference.added.extend(
                added.take(LISTED_CHANGES - difference.added.len()).map(|item| event_to_json(&item.event())),
            );
        }
        let mut options = AppendOptions::default();
        // Even when one bad row dooms the import, the others are tried, so that all are listed at once.
        (options.skip_refused, options.reinstate) = (true, self.import.reinstate);
        let appended = self.transaction.append(&chunk.events, options)?;
        self.outcome.appended += appended.appended;
        self.outcome.duplicates += appended.duplicates;
        self.outcome.voided += appended.voided;
        self.outcome.reinstated += appended.reinstated;
        self.outcome.corrected += appended.corrected;

        let refused = appended.refused.into_iter().map(|refused| {
            let row = chunk
                .events
                .row_around(refused.index)
                .map(|item| serde_json::Value::Object(event_to_json(&item.event())).to_string());
            (refused.row, refused.why, row.collect::<Vec<_>>().join("\n"))
        });
        let invalid =
            chunk.invalid.into_iter().map(|bad| (bad.row, Invalid::new(bad.cause, bad.cure), bad.text));
        let mut bad: Vec<_> = invalid.chain(refused).collect();
        bad.sort_by_key(|(row, ..)| *row);
        for (row, why, text) in bad {
            let error = RowError {
                file: file.to_owned(),
                sheet: chunk.sheet.clone(),
                row,
                cause: why.cause,
                cure: why.cure,
            };
            self.rejected.iter_mut().try_for_each(|rejected| rejected.add(&error, &text))?;
            self.outcome.invalid += 1;
            if self.outcome.errors.len() < LISTED_ERRORS {
                self.outcome.errors.push(error);
            }
            if !self.import.skip_invalid {
                self.outcome.refused = true;
                self.transaction.rehearse();
            }
        }
        Ok(())
    }
}
