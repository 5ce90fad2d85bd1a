//! Key files as `pot` writes them: the 32 bytes of the seed, readable by their owner alone.

use std::{fs, io::Write, path::Path};

use potlight_crypto::SigningKey;
use zeroize::Zeroizing;

use crate::{HubError, disk, error::AtPath};

/// Makes a new key at `path`, which must not exist.
pub fn create(path: &Path) -> Result<SigningKey, HubError> {
    let key = SigningKey::from_seed(&Zeroizing::new(potlight_crypto::random::<32>()?));
    write(path, &key).map(|()| key)
}

pub(crate) fn write(path: &Path, key: &SigningKey) -> Result<(), HubError> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    disk::make_folder(folder).at(folder)?;
    // Written under another name first, so that a crash cannot leave half a key. Temporary files are private.
    let mut file = tempfile::NamedTempFile::new_in(folder).at(folder)?;
    file.write_all(&*key.seed()).and_then(|()| file.as_file().sync_all()).at(path)?;
    file.persist_noclobber(path).map_err(|failed| failed.error).at(path)?;
    disk::sync_entry(path).at(path)
}

/// The bytes of a key file, unless other users can read it.
pub fn read_private(path: &Path) -> Result<Zeroizing<Vec<u8>>, HubError> {
    let metadata = fs::metadata(path).at(path)?;
    #[cfg(unix)]
    if std::os::unix::fs::PermissionsExt::mode(&metadata.permissions()) & 0o077 != 0 {
        let path = path.display();
        return Err(HubError::Setup(format!("other users can read the key {path}; run `chmod 600 {path}`")));
    }
    if metadata.len() > 4096 {
        return Err(HubError::Setup(format!(
            "{} is too large to be a key file; if it is an archive, unpack it",
            path.display()
        )));
    }
    fs::read(path).map(Zeroizing::new).at(path)
}

/// The key at `path`, made first if there is none.
pub fn open_or_create(path: &Path) -> Result<SigningKey, HubError> {
    if path.exists() { open(path) } else { create(path) }
}

pub(crate) fn open(path: &Path) -> Result<SigningKey, HubError> {
    let bytes = read_private(path)?;
    let seed = bytes[..]
        .try_into()
        .map_err(|_| HubError::Setup(format!("{} is not a 32-byte key", path.display())))?;
    Ok(SigningKey::from_seed(seed))
}
