//! Amiga disk images, partitions and the trackdisk command set.
