//! The real binary, as people and programs use it.

mod acars;
mod auditing;
mod calibration;
mod cases;
mod checking;
mod commands;
mod corrections;
mod crashes;
mod emissions;
mod evidence;
mod full_disk;
mod http;
mod http_limits;
mod importing;
mod index;
mod kafka;
mod limits;
mod planning;
mod real_files;
mod replication;
mod reports;
mod sampling;
mod served_check;
mod stream;
mod support;
mod witnessing;
