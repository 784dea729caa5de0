//! The reader for each topic's messages. A topic is read with the saved layout that bears its name.

use std::collections::BTreeMap;

use washledger_ledger::View;
use washledger_readers::{MessageReader, ReadError, ReadOptions};

use super::read_options::{add_formats, has_formats, installs};

/// A reader for each topic that has a layout, and one for all the others.
pub struct TopicReaders {
    options: ReadOptions,
    general: MessageReader,
    by_topic: BTreeMap<String, MessageReader>,
}

impl TopicReaders {
    /// Readers of live messages, which know what `view` knows.
    pub fn new(mut options: ReadOptions, view: &View) -> Result<Self, ReadError> {
        add_formats(&mut options, &view.totals);
        options.is_live = true;
        let general = MessageReader::new(&options)?;
        let mut readers = Self { options, general, by_topic: BTreeMap::new() };
        readers.update(view)?;
        Ok(readers)
    }

    /// Takes up the ledger's present ACARS formats, layouts and installs.
    pub fn update(&mut self, view: &View) -> Result<(), ReadError> {
        if !has_formats(&self.options, &view.totals) {
            add_formats(&mut self.options, &view.totals);
            (self.general, self.by_topic) = (MessageReader::new(&self.options)?, BTreeMap::new());
        }
        let engines = view.engines.clone();
        let installs = installs(|| engines, &[], &self.options);
        self.all().for_each(|reader| reader.set_installs(&installs));
        self.options.installs = installs;
        Ok(())
    }

    pub(crate) fn of(&mut self, topic: &str) -> Result<&mut MessageReader, ReadError> {
        if !self.by_topic.contains_key(topic)
            && self.options.layouts.iter().any(|layout| layout.name == topic)
        {
            let mut options = self.options.clone();
            options.layout.get_or_insert_with(|| topic.to_owned());
            self.by_topic.insert(topic.to_owned(), MessageReader::new(&options)?);
        }
        Ok(self.by_topic.get_mut(topic).unwrap_or(&mut self.general))
    }

    /// Every reader that is in use.
    pub fn all(&mut self) -> impl Iterator<Item = &mut MessageReader> {
        self.by_topic.values_mut().chain([&mut self.general])
    }
}
