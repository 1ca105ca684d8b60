//! Strongly connected components by Tarjan's algorithm, without recursion.

const UNSEEN: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Components {
    /// By node. A component reaches none with a greater number.
    pub of: Vec<u32>,
    visit: Vec<u32>,
    low: Vec<u32>,
    open: Vec<u32>,
    path: Vec<(u32, u32)>,
}

impl Components {
    pub fn find(&mut self, successors: &[Vec<u32>]) {
        let Components { of, visit, low, open, path } = self;
        for table in [&mut *of, visit, low] {
            table.clear();
            table.resize(successors.len(), UNSEEN);
        }
        let (mut visits, mut count) = (0, 0);
        for root in 0..successors.len() {
            path.extend((visit[root] == UNSEEN).then_some((root as u32, 0)));
            while let Some((node, next)) = path.last_mut() {
                let node = *node as usize;
                if visit[node] == UNSEEN {
                    (visit[node], low[node]) = (visits, visits);
                    visits += 1;
                    open.push(node as u32);
                }
                if let Some(&to) = successors[node].get(*next as usize) {
                    if visit[to as usize] == UNSEEN {
                        path.push((to, 0));
                        continue;
                    }
                    *next += 1;
                    if of[to as usize] == UNSEEN {
                        low[node] = low[node].min(low[to as usize]);
                    }
                    continue;
                }
                path.pop();
                if low[node] == visit[node] {
                    while let Some(member) = open.pop_if(|member| visit[*member as usize] >= visit[node]) {
                        of[member as usize] = count;
                    }
                    count += 1;
                }
            }
        }
    }
}
