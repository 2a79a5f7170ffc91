//! MySQL's `world` sample. It has no open licence, so it is fetched and never shipped.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use flate2::read::GzDecoder;
use qprice_files::StagedFile;
use ureq::tls::TlsConfig;

use crate::{Error, ImportOptions, Summary, import};

/// Where MySQL publishes the sample.
pub const WORLD_URL: &str = "https://downloads.mysql.com/docs/world-db.tar.gz";

/// The archive has about 90 kB, and its dump 400 kB. Far more than that is something else.
const MAX_BYTES: u64 = 64 << 20;

/// Downloads the archive at `url` into the folder `cache`, unless it is there, and returns its path.
pub fn fetch_world(url: &str, cache: &Path) -> Result<PathBuf, Error> {
    let path = cache.join("world-db.tar.gz");
    if File::open(&path).and_then(unpack).is_ok() {
        return Ok(path);
    }
    let failed = |cause: String| Error::Download { url: url.to_owned(), cause };
    let archive = download(url).map_err(|error| failed(error.to_string()))?;
    // A captive portal answers with a page of its own, which must not be kept.
    unpack(&archive[..])
        .map_err(|error| failed(format!("it is not the world archive ({error})")))?;
    fs::create_dir_all(cache)
        .map_err(|cause| qprice_files::Error::Write { path: cache.into(), cause })?;
    qprice_files::write_whole(&path, |out| out.write_all(&archive))?;
    Ok(path)
}

/// Writes the world database to `output`, from a dump or from an archive that holds `world.sql`.
pub fn import_world(source: &Path, output: &Path) -> Result<Summary, Error> {
    qprice_files::check_output(output, [source])?;
    let options = ImportOptions::default();
    if !is_archive(source) {
        return import(&[source], &options, output);
    }
    let dump = File::open(source).and_then(unpack).map_err(Error::reading(source))?;
    let unpacked = StagedFile::new(output)?;
    let written = fs::write(unpacked.path(), dump);
    written.map_err(|cause| qprice_files::Error::Write { path: output.into(), cause })?;
    import(&[unpacked.path()], &options, output)
}

fn download(url: &str) -> Result<Vec<u8>, ureq::Error> {
    #[allow(deprecated, reason = "its successor needs more than a C compiler to build")]
    let ring = Arc::new(rustls::crypto::ring::default_provider());
    let agent = ureq::Agent::config_builder()
        .tls_config(TlsConfig::builder().unversioned_rustls_crypto_provider(ring).build())
        .timeout_resolve(Some(Duration::from_secs(10)))
        .timeout_connect(Some(Duration::from_secs(10)))
        .timeout_global(Some(Duration::from_secs(60)))
        .build()
        .new_agent();
    agent.get(url).call()?.body_mut().with_config().limit(MAX_BYTES).read_to_vec()
}

/// Whether the file is a gzipped tar archive, by the mark in the first entry's header.
fn is_archive(path: &Path) -> bool {
    let mut header = [0; 262];
    let read = File::open(path).and_then(|file| GzDecoder::new(file).read_exact(&mut header));
    read.is_ok() && header.ends_with(b"ustar")
}

/// The bytes of `world.sql`. The archive is read to its end, so that its checksum is tested.
fn unpack(archive: impl Read) -> io::Result<Vec<u8>> {
    let mut tar = Vec::new();
    GzDecoder::new(archive).take(MAX_BYTES).read_to_end(&mut tar)?;
    for entry in tar::Archive::new(&tar[..]).entries()? {
        let mut entry = entry?;
        if entry.path()?.ends_with("world.sql") {
            let mut dump = Vec::new();
            return entry.read_to_end(&mut dump).map(|_| dump);
        }
    }
    Err(io::Error::new(io::ErrorKind::NotFound, "the archive holds no world.sql"))
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Write};
    use std::net::TcpListener;

    use super::*;

    const DUMP: &str = "CREATE TABLE city (Name text); INSERT INTO city VALUES ('Oslo'), ('Rome');";

    fn archive() -> Vec<u8> {
        let gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        let (mut archive, mut header) = (tar::Builder::new(gzip), tar::Header::new_gnu());
        header.set_size(DUMP.len() as u64);
        archive.append_data(&mut header, "world-db/world.sql", DUMP.as_bytes()).unwrap();
        archive.into_inner().unwrap().finish().unwrap()
    }

    /// Answers one request for each of `replies` on the loopback interface, then stops listening.
    fn serve(replies: Vec<(&'static str, Vec<u8>)>) -> String {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/world-db.tar.gz", listener.local_addr().unwrap());
        std::thread::spawn(move || {
            for (status, body) in replies {
                let (mut stream, _) = listener.accept().unwrap();
                BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
                let length = body.len();
                write!(stream, "HTTP/1.1 {status}\r\nContent-Length: {length}\r\n\r\n").unwrap();
                stream.write_all(&body).unwrap();
            }
        });
        url
    }

    #[test]
    fn the_archive_is_downloaded_once_and_again_if_it_is_damaged() {
        let folder = tempfile::tempdir().unwrap();
        let cache = folder.path().join("cache");
        let url = serve(vec![("200 OK", archive()), ("200 OK", archive())]);

        fs::write(fetch_world(&url, &cache).unwrap(), &archive()[..60]).unwrap();
        fetch_world(&url, &cache).unwrap();
        let cached = fetch_world(&url, &cache).unwrap();

        let summary = import_world(&cached, &folder.path().join("world.db")).unwrap();
        assert_eq!((summary.tables[0].name.as_str(), summary.tables[0].rows), ("city", 2));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }

    #[test]
    fn a_bad_reply_is_not_kept_and_the_message_says_what_to_do() {
        let cache = tempfile::tempdir().unwrap();
        let url = serve(vec![
            ("404 Not Found", Vec::new()),
            ("200 OK", b"<html>Please sign in to use this network</html>".to_vec()),
            ("200 OK", archive()[..60].to_vec()),
        ]);
        for cause in ["404", "not the world archive", "not the world archive"] {
            let message = fetch_world(&url, cache.path()).unwrap_err().to_string();
            assert!([&url, cause, "--from"].iter().all(|part| message.contains(part)), "{message}");
        }
        assert_eq!(fs::read_dir(cache.path()).unwrap().count(), 0);
    }
}
