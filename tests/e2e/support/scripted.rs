//! An HTTP server on loopback that says what a test tells it to, for faults that no real one can be made to have.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;

/// Returns its URL. `answer` is given each request, and gives a status and a body, or `None` never to answer.
pub(crate) fn scripted(mut answer: impl FnMut(&str) -> Option<(u16, String)> + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let mut unanswered = Vec::new();
        for mut stream in listener.incoming().flatten() {
            let (mut reader, mut request) = (BufReader::new(&stream), String::new());
            while !request.ends_with("\r\n\r\n") && reader.read_line(&mut request).is_ok_and(|read| read > 0)
            {
            }
            let length = request.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
            let _ = reader.take(length.unwrap_or(0)).read_to_string(&mut request);
            match answer(&request) {
                Some((status, body)) => {
                    let head =
                        format!("HTTP/1.1 {status} -\r\nconnection: close\r\ncontent-length: {}", body.len());
                    let _ = write!(stream, "{head}\r\n\r\n{body}");
                }
                None => unanswered.push(stream),
            }
        }
    });
    url
}
