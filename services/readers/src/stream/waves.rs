//! Parses pieces on every core, and delivers the results in order.

use std::mem;
use std::ops::ControlFlow;

use rayon::prelude::*;

use crate::ReadError;

const MOST_PIECES_IN_A_WAVE: usize = 32;

/// While the pool parses one wave, this thread delivers the one before and reads the one after.
pub(crate) fn run<Piece: Send, ParsedPiece: Send>(
    mut next: impl FnMut() -> Result<Option<Piece>, ReadError>,
    parse: impl Fn(Piece) -> Result<ParsedPiece, ReadError> + Sync,
    mut deliver: impl FnMut(ParsedPiece) -> ControlFlow<()>,
) -> Result<ControlFlow<()>, ReadError> {
    let size = (2 * rayon::current_num_threads()).min(MOST_PIECES_IN_A_WAVE);
    let mut read_wave = || (0..size).map_while(|_| next().transpose()).collect::<Result<Vec<Piece>, _>>();
    let mut wave = read_wave()?;
    let mut ready = Vec::new();
    if wave.len() == 1 {
        // A small request should not queue behind a large import's work.
        ready.push(parse(wave.remove(0))?);
    }
    while !wave.is_empty() {
        let mut parsed = Vec::new();
        let upcoming = rayon::in_place_scope(|scope| {
            scope.spawn(|_| parsed = wave.into_par_iter().map(&parse).collect());
            mem::take(&mut ready)
                .into_iter()
                .try_for_each(&mut deliver)
                .continue_value()
                .map(|()| read_wave())
        });
        let Some(upcoming) = upcoming else { return Ok(ControlFlow::Break(())) };
        ready = parsed.into_iter().collect::<Result<_, _>>()?;
        wave = upcoming?;
    }
    Ok(ready.into_iter().try_for_each(deliver))
}
