//! A set of markings, packed into bit fields and numbered in the order of their arrival.

use hashbrown::HashTable;

/// Many small tables grow in short pauses, where one large table would overrun the time limit.
const SHARDS: usize = 256;

#[derive(Clone, Copy)]
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
}

pub(super) struct Store {
    fields: Vec<Field>,
    /// Words of one marking.
    width: usize,
    words: Vec<u64>,
    tables: Vec<HashTable<u32>>,
}

fn hash(words: &[u64]) -> u64 {
    words.iter().fold(0x243f_6a88_85a3_08d3, |hash, &word| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    })
}

impl Store {
    /// A store for markings with at most these counts, which holds `initial` as number 0.
    pub fn new(largest: &[i64], initial: &[i64]) -> Store {
        let (mut fields, mut word, mut shift) = (Vec::new(), 0, 0);
        for &most in largest {
            let bits = most.max(1).ilog2() + 1;
            if shift + bits > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            fields.push(Field { word, shift, mask: (1 << bits) - 1 });
            shift += bits;
        }
        let mut words = vec![0; word + 1];
        fields.iter().zip(initial).for_each(|(field, &tokens)| words[field.word] |= (tokens as u64) << field.shift);
        let mut store = Store { fields, width: word + 1, words, tables: vec![HashTable::new(); SHARDS] };
        store.admit_last();
        store
    }

    pub fn len(&self) -> usize {
        self.words.len() / self.width
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn unpack(&self, number: usize, marking: &mut [i64]) {
        let words = &self.words[number * self.width..][..self.width];
        for (tokens, field) in marking.iter_mut().zip(&self.fields) {
            *tokens = (words[field.word] >> field.shift & field.mask) as i64;
        }
    }

    /// Whether the marking still fits the fields after the change.
    pub fn fits(&self, marking: &[i64], effect: &[(usize, i64)]) -> bool {
        effect.iter().all(|&(place, change)| change <= self.fields[place].mask as i64 - marking[place])
    }

    /// Adds the changed copy of a marking, which must fit. False if it was there already.
    pub fn insert_successor(&mut self, number: usize, effect: &[(usize, i64)]) -> bool {
        let start = self.words.len();
        self.words.extend_from_within(number * self.width..(number + 1) * self.width);
        for &(place, change) in effect {
            let Field { word, shift, .. } = self.fields[place];
            self.words[start + word] = self.words[start + word].wrapping_add((change as u64) << shift);
        }
        self.admit_last()
    }

    fn admit_last(&mut self) -> bool {
        let last = self.len() - 1;
        let words_of = |number: usize| &self.words[number * self.width..][..self.width];
        let code = hash(words_of(last));
        let table = &mut self.tables[(code >> 32) as usize % SHARDS];
        if table.find(code, |&other| words_of(other as usize) == words_of(last)).is_some() {
            self.words.truncate(last * self.width);
            return false;
        }
        table.insert_unique(code, last as u32, |&other| hash(words_of(other as usize)));
        true
    }
}
