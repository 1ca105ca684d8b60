//! Booleans by the time of their last bump: variable move-to-front (Biere and Fröhlich, SAT 2015).

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
struct Link {
    older: u32,
    newer: u32,
    stamp: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Queue {
    links: Vec<Link>,
    oldest: u32,
    newest: u32,
    /// Every Boolean newer than this one is assigned.
    cursor: u32,
    cursor_stamp: u32,
    clock: u32,
}

impl Default for Queue {
    fn default() -> Queue {
        Queue { links: Vec::new(), oldest: NONE, newest: NONE, cursor: NONE, cursor_stamp: 0, clock: 0 }
    }
}

impl Queue {
    pub fn add_boolean(&mut self) {
        self.links.push(Link { older: NONE, newer: NONE, stamp: 0 });
        self.append(self.links.len() - 1);
        self.rewind();
    }

    #[inline]
    pub fn stamp(&self, boolean: usize) -> u32 {
        self.links[boolean].stamp
    }

    /// Makes a Boolean the newest. If it is unassigned, [`Queue::unassigned`] or [`Queue::rewind`] must follow.
    #[inline]
    pub fn bump(&mut self, boolean: usize) {
        if self.newest != boolean as u32 {
            self.unlink(boolean);
            self.append(boolean);
        }
    }

    /// Makes a Boolean the oldest, without a stamp. [`Queue::restamp`] must follow.
    pub fn demote(&mut self, boolean: usize) {
        if self.oldest != boolean as u32 {
            self.unlink(boolean);
            self.links[boolean] = Link { older: NONE, newer: self.oldest, stamp: 0 };
            self.links[self.oldest as usize].older = boolean as u32;
            self.oldest = boolean as u32;
        }
    }

    #[inline]
    pub fn unassigned(&mut self, boolean: usize) {
        if self.links[boolean].stamp > self.cursor_stamp {
            (self.cursor, self.cursor_stamp) = (boolean as u32, self.links[boolean].stamp);
        }
    }

    pub fn rewind(&mut self) {
        (self.cursor, self.cursor_stamp) = (self.newest, self.clock);
    }

    /// The newest Boolean that is open.
    #[inline]
    pub fn next(&mut self, is_open: impl Fn(usize) -> bool) -> Option<usize> {
        while self.cursor != NONE && !is_open(self.cursor as usize) {
            self.cursor = self.links[self.cursor as usize].older;
        }
        self.cursor_stamp = self.links.get(self.cursor as usize).map_or(0, |link| link.stamp);
        (self.cursor != NONE).then_some(self.cursor as usize)
    }

    #[cold]
    pub fn restamp(&mut self) {
        self.clock = 0;
        let mut boolean = self.oldest;
        while let Some(link) = self.links.get_mut(boolean as usize) {
            self.clock += 1;
            link.stamp = self.clock;
            boolean = link.newer;
        }
        self.rewind();
    }

    #[inline]
    fn unlink(&mut self, boolean: usize) {
        let Link { older, newer, .. } = self.links[boolean];
        *self.links.get_mut(older as usize).map_or(&mut self.oldest, |link| &mut link.newer) = newer;
        *self.links.get_mut(newer as usize).map_or(&mut self.newest, |link| &mut link.older) = older;
        if self.cursor == boolean as u32 {
            self.cursor = older;
        }
    }

    #[inline]
    fn append(&mut self, boolean: usize) {
        if self.clock == u32::MAX {
            self.restamp();
        }
        self.clock += 1;
        self.links[boolean] = Link { older: self.newest, newer: NONE, stamp: self.clock };
        *self.links.get_mut(self.newest as usize).map_or(&mut self.oldest, |link| &mut link.newer) = boolean as u32;
        self.newest = boolean as u32;
    }
}
