//! Records one wash as it is reported from the ramp: its events and the photo of its release form, together.

use std::ops::ControlFlow;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::{IntoParams, ToSchema};
use washledger_events::text::quoted;
use washledger_events::time::{Timestamp, format_time, year_of};
use washledger_events::{EventBatch, Invalid};
use washledger_ledger::{AppendOptions, Ledger, View};
use washledger_methodology::Table;
use washledger_projector::examining::REPEAT_SECONDS;
use washledger_proto::Wash;
use washledger_proto::event::Body;
use washledger_readers::{Input, ReadOptions, read_events};

use super::earlier_imports::base_name;
use super::{Caller, installs};

const CHANNEL: &str = "ramp";
const PHOTO_DESCRIPTION: &str = "release form";

/// What an engineer knows at the aircraft.
#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct RampWash {
    tail: String,
    /// 1 to 4 from the left, or L or R.
    position: String,
    /// Such as 2025-03-01T03:00:00Z. With no zone it is UTC.
    at: String,
    location: Option<String>,
    /// The release form's number.
    release: Option<String>,
    /// Whether the wash water was collected. True unless given.
    closed_loop: Option<bool>,
    generator: Option<String>,
    /// How long it ran, such as 1.5 or "90 min". 0 says that none was needed.
    generator_hours: Option<String>,
    vehicle: Option<String>,
    /// There and back, such as "12 km". "0 km" says that none was needed.
    distance: Option<String>,
    /// The photo's file name.
    pub photo: Option<String>,
}

/// The wash as the ledger holds it.
#[derive(Debug, Serialize, ToSchema)]
pub struct RecordedWash {
    id: String,
    /// The one that was in that position at that time.
    engine: String,
    at: String,
    /// Whether it names a release form. It earns nothing until it has one.
    released: bool,
    /// New events. 0 if it had all been sent before.
    appended: u64,
    /// The BLAKE3 hash of the photo, if one was sent.
    photo: Option<String>,
    photo_is_new: bool,
}

impl RampWash {
    /// Stores all of it or nothing, and nothing that it has stored before. `photo` may be empty.
    pub fn record(self, photo: &[u8], ledger: &mut Ledger, caller: &Caller<'_>) -> Result<RecordedWash> {
        let view = ledger.view().clone();
        let batch = self.events(&view, caller.now)?;
        let event = batch.iter().next().map(|item| item.event()).context("the wash gave no event")?;
        let (id, Some(Body::Wash(wash))) = (event.id, event.body) else {
            bail!("the wash gave another event")
        };

        let mut transaction = ledger.begin(caller.now);
        // A request that was held up on its way must not undo a void.
        let cure = "if it did take place, upload it in a sheet with --reinstate";
        ensure!(!transaction.is_voided(&id), Invalid::new("this wash was recorded, and then voided", cure));
        if !batch.iter().all(|item| transaction.holds(item.id)) {
            self.check_equipment(&view, wash.at)?;
            refuse_second_record(&view, &id, &wash, &batch)?;
        }
        transaction.set_source(caller.source(CHANNEL))?;
        let mut options = AppendOptions::default();
        // A corrected wash has the same generator run and trip as the one that was voided with them.
        options.reinstate = !transaction.holds(&id);
        let appended = transaction.append(&batch, options)?;
        if let Some(refused) = appended.refused.into_iter().next() {
            return Err(refused.why.into());
        }
        let hash = (!photo.is_empty()).then(|| blake3::hash(photo).to_string());
        let is_kept = |hash: &String| {
            view.totals.register.attachments.iter().any(|it| it.target == id && it.hash == *hash)
        };
        let photo_is_new = hash.as_ref().is_some_and(|hash| !is_kept(hash));
        if photo_is_new {
            let name = base_name(self.photo.as_deref().unwrap_or("photo"));
            transaction.attach(&id, name, PHOTO_DESCRIPTION, photo)?;
        }
        transaction.commit()?;
        Ok(RecordedWash {
            id,
            engine: wash.engine,
            at: format_time(wash.at),
            released: !wash.release.is_empty(),
            appended: appended.appended,
            photo: hash,
            photo_is_new,
        })
    }

    /// The wash first. They are read as a file's rows are, so a sheet that repeats them adds nothing.
    fn events(&self, view: &View, now: Timestamp) -> Result<EventBatch> {
        let Self { location, release, closed_loop, generator, generator_hours, vehicle, distance, .. } = self;
        ensure!(
            generator.is_none() || generator_hours.is_some(),
            Invalid::new("a generator is named, but not how long it ran", "give its time")
        );
        ensure!(
            vehicle.is_none() || distance.is_some(),
            Invalid::new("a vehicle is named, but not how far it went", "give its distance")
        );
        let wash =
            json!({ "type": "wash", "location": location, "release": release, "closed_loop": closed_loop });
        let run = generator_hours
            .as_ref()
            .map(|hours| json!({ "type": "generator_run", "generator": generator, "hours": hours }));
        let trip =
            distance.as_ref().map(|far| json!({ "type": "trip", "vehicle": vehicle, "distance": far }));
        let mut rows: Vec<Value> = [Some(wash), run, trip].into_iter().flatten().collect();
        for row in &mut rows {
            for (field, value) in [("tail", &self.tail), ("position", &self.position), ("at", &self.at)] {
                ensure!(!value.trim().is_empty(), Invalid::missing(field));
                row[field] = value.as_str().into();
            }
        }

        let (mut options, engines) = (ReadOptions::default(), view.engines.clone());
        (options.now, options.layout) = (now, Some("none".to_owned()));
        options.installs = installs(|| engines, &[], &options);
        let (mut batch, mut bad) = (EventBatch::default(), Vec::new());
        read_events(Input::Bytes(&serde_json::to_vec(&rows)?), "", &options, &mut |chunk| {
            batch.extend_from(&chunk.events);
            bad.extend(chunk.invalid);
            ControlFlow::Continue(())
        })
        .map_err(|error| Invalid::new(error.cause, error.cure))?;
        match bad.into_iter().next() {
            // The readers' cure is a serial, for which the form has no room.
            Some(row) if row.cure.contains("serial") => {
                let cure = "check the tail, the position and the time; if they are right, its install must be uploaded first";
                Err(Invalid::new(row.cause, cure).into())
            }
            Some(row) => Err(Invalid::new(row.cause, row.cure).into()),
            None => Ok(batch),
        }
    }

    /// An import may come before the settings that it needs, but here an unknown name is a slip that would block the year.
    fn check_equipment(&self, view: &View, at: Timestamp) -> Result<(), Invalid> {
        let settings = view.totals.accounts.settings();
        for (table, name) in [(Table::Generator, &self.generator), (Table::Vehicle, &self.vehicle)] {
            if let Some(name) =
                name.as_ref().filter(|name| settings.in_year(table, name, year_of(at)).is_none())
            {
                let problem = format!("is not a {} of this project in {}", table.name(), year_of(at));
                return Err(Invalid::value(
                    name,
                    &problem,
                    "choose another, or add it with `washledger configure`",
                ));
            }
        }
        Ok(())
    }
}

/// A form that is filled in a second time seldom has the same minute and numbers, and would count twice.
fn refuse_second_record(view: &View, id: &str, wash: &Wash, batch: &EventBatch) -> Result<(), Invalid> {
    // Times in this form sort as text.
    let near = format_time(wash.at - REPEAT_SECONDS + 1)..format_time(wash.at + REPEAT_SECONDS);
    let is_sent = |id: &String| batch.iter().any(|item| item.id == id);
    let cycles = view.engine(&wash.engine).map(|engine| engine.wash_cycles).unwrap_or_default();
    let mut others = cycles.iter().filter(|cycle| cycle.wash != id || !cycle.companions.iter().all(is_sent));
    others.find(|cycle| near.contains(&cycle.at)).map_or(Ok(()), |cycle| {
        Err(Invalid::new(
            format!("engine {} already has a wash at {}, with other details", quoted(&wash.engine), cycle.at),
            "if this is that wash, it is recorded; if that record is wrong, have an admin void it first",
        ))
    })
}
