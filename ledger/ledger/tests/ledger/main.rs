//! The real log, projector and index logic, over a disk in memory.

mod calibration;
mod clock;
mod damage;
mod fake_disk;
mod forgery;
mod index;
mod properties;
mod rules;
mod support;
mod transactions;
mod versions;
mod world;
