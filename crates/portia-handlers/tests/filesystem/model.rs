//! The simplest file system that follows the rules: a tree in memory, searched in full each time.

use std::collections::BTreeMap;

use portia_dos::{DateStamp, DosError::*, DosResult, LockMode, OpenMode, Protection};

pub const ROOT: usize = 0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Directory,
    File,
    SoftLink,
}

#[derive(Clone, Debug, Default)]
pub struct Object {
    pub kind: Kind,
    pub data: Vec<u8>,
    pub protection: Protection,
    pub comment: String,
    /// Known only from a `SET_DATE` until the next change.
    pub date: Option<DateStamp>,
    /// By upper-case name.
    pub children: BTreeMap<String, (String, usize)>,
}

/// A lock or an open file.
#[derive(Clone, Copy, Debug)]
pub struct User {
    pub object: usize,
    pub mode: LockMode,
    pub position: usize,
    pub modified: bool,
}

/// The directory that a path's last name is in, that name, and what it leads to.
type End<'a> = (usize, &'a str, Option<usize>);

pub struct Model {
    pub objects: Vec<Object>,
    /// By the number that the real handler gave.
    pub users: BTreeMap<u32, User>,
}

pub fn ensure(holds: bool, error: portia_dos::DosError) -> DosResult<()> {
    if holds { Ok(()) } else { Err(error) }
}

impl Model {
    pub fn new() -> Self {
        Self {
            objects: vec![Object::default()],
            users: BTreeMap::new(),
        }
    }

    pub fn parent(&self, object: usize) -> Option<usize> {
        let holds = |dir: &Object| dir.children.values().any(|child| child.1 == object);
        self.objects.iter().position(holds)
    }

    /// Paths here always end in a name.
    pub fn walk<'a>(&self, mut at: usize, path: &'a str) -> DosResult<End<'a>> {
        let mut names = path.split('/').peekable();
        loop {
            let name = names.next().unwrap();
            ensure(self.objects[at].kind != Kind::SoftLink, IsSoftLink)?;
            if name.is_empty() {
                at = self.parent(at).ok_or(ObjectNotFound)?;
                continue;
            }
            ensure(self.objects[at].kind == Kind::Directory, ObjectWrongType)?;
            let child = self.objects[at].children.get(&name.to_uppercase());
            let child = child.map(|child| child.1);
            if names.peek().is_none() {
                return Ok((at, name, child));
            }
            at = child.ok_or(ObjectNotFound)?;
        }
    }

    pub fn find(&self, at: usize, path: &str) -> DosResult<usize> {
        let object = self.walk(at, path)?.2.ok_or(ObjectNotFound)?;
        ensure(self.objects[object].kind != Kind::SoftLink, IsSoftLink).map(|()| object)
    }

    pub fn claim(&self, object: usize, mode: LockMode) -> DosResult<User> {
        let shares = |user: &User| (user.mode, mode) == (LockMode::Shared, LockMode::Shared);
        let mut users = self.users.values().filter(|user| user.object == object);
        ensure(users.all(shares), ObjectInUse)?;
        Ok(User {
            object,
            mode,
            position: 0,
            modified: false,
        })
    }

    /// Gives `object` another name, or makes a new one of `kind`.
    pub fn create(
        &mut self,
        at: usize,
        path: &str,
        kind: Kind,
        object: Option<usize>,
    ) -> DosResult<usize> {
        let (dir, name, existing) = self.walk(at, path)?;
        ensure(existing.is_none(), ObjectExists)?;
        let object = object.unwrap_or_else(|| {
            self.objects.push(Object {
                kind,
                ..Object::default()
            });
            self.objects.len() - 1
        });
        self.names(dir)
            .insert(name.to_uppercase(), (name.into(), object));
        Ok(object)
    }

    pub fn open(&mut self, at: usize, path: &str, mode: OpenMode) -> DosResult<User> {
        let created = mode != OpenMode::Input && self.create(at, path, Kind::File, None).is_ok();
        let file = self.find(at, path)?;
        ensure(self.objects[file].kind == Kind::File, ObjectWrongType)?;
        if mode != OpenMode::Output {
            let user = self.claim(file, LockMode::Shared)?;
            return Ok(User {
                modified: created,
                ..user
            });
        }
        let user = self.claim(file, LockMode::Exclusive)?;
        ensure(self.allows(file, Protection::NO_DELETE), DeleteProtected)?;
        ensure(self.allows(file, Protection::NO_WRITE), WriteProtected)?;
        self.objects[file] = Object {
            kind: Kind::File,
            ..Object::default()
        };
        Ok(User {
            modified: true,
            ..user
        })
    }

    pub fn delete(&mut self, at: usize, path: &str) -> DosResult<()> {
        let (dir, name, object) = self.walk(at, path)?;
        let object = object.ok_or(ObjectNotFound)?;
        self.claim(object, LockMode::Exclusive)?;
        ensure(self.allows(object, Protection::NO_DELETE), DeleteProtected)?;
        ensure(self.objects[object].children.is_empty(), DirectoryNotEmpty)?;
        self.names(dir).remove(&name.to_uppercase());
        Ok(())
    }

    pub fn rename(&mut self, at: usize, from: &str, to_at: usize, to: &str) -> DosResult<()> {
        let (old_dir, old, object) = self.walk(at, from)?;
        let object = object.ok_or(ObjectNotFound)?;
        let (new_dir, new, existing) = self.walk(to_at, to)?;
        let is_itself = (old_dir, old.to_uppercase()) == (new_dir, new.to_uppercase());
        ensure(existing.is_none() || is_itself, ObjectExists)?;
        let mut above = std::iter::successors(Some(new_dir), |&dir| self.parent(dir));
        ensure(above.all(|dir| dir != object), ObjectInUse)?;
        self.names(old_dir).remove(&old.to_uppercase());
        self.names(new_dir)
            .insert(new.to_uppercase(), (new.into(), object));
        self.objects[object].date = None;
        Ok(())
    }

    pub fn allows(&self, object: usize, forbidding: Protection) -> bool {
        !self.objects[object].protection.contains(forbidding)
    }

    /// The bytes of a handle's file, about to be changed.
    pub fn change(&mut self, handle: u32) -> DosResult<&mut Vec<u8>> {
        let file = self.users[&handle].object;
        ensure(self.allows(file, Protection::NO_WRITE), WriteProtected)?;
        self.users.get_mut(&handle).unwrap().modified = true;
        Ok(&mut self.touch(file).data)
    }

    pub fn touch(&mut self, object: usize) -> &mut Object {
        let object = &mut self.objects[object];
        (object.date, object.protection) = (None, object.protection - Protection::ARCHIVE);
        object
    }

    fn names(&mut self, dir: usize) -> &mut BTreeMap<String, (String, usize)> {
        &mut self.touch(dir).children
    }
}
