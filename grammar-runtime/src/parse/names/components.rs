//! Finds the strongly connected components of a parse forest, with Gabow's path-based algorithm and no recursion.
//!
//! Nearly every component is one node. Several nodes form one only where a derivation can go round without reading
//! anything, as in `a ::= a | "x"` or `("x"?)*`.

use crate::parse::earley::{Chart, Part};

/// What the search knows about a node that is not on its path.
const UNVISITED: u32 = u32::MAX;
const FINISHED: u32 = u32::MAX - 1;

enum Task {
    Enter(u32),
    Leave(u32),
}

/// Calls `finish` with the nodes of each component below `root`. A component comes after those that it leads to.
/// Stops with `None` if `finish` returns that.
pub fn for_each_component(
    chart: &Chart,
    root: u32,
    mut finish: impl FnMut(&[u32]) -> Option<()>,
) -> Option<()> {
    // For each node on `path`, its index there. `starts` has the index at which each possible component starts.
    let mut indices = vec![UNVISITED; chart.forest_size()];
    let (mut tasks, mut path, mut starts) = (vec![Task::Enter(root)], Vec::new(), Vec::new());
    while let Some(task) = tasks.pop() {
        match task {
            Task::Enter(node) if indices[node as usize] == UNVISITED => {
                indices[node as usize] = path.len() as u32;
                starts.push(path.len() as u32);
                path.push(node);
                tasks.push(Task::Leave(node));

                for alternative in chart.alternatives(node) {
                    chart.parts(alternative, |part| {
                        if let Part::Node(child) = part
                            && indices[child as usize] != FINISHED
                        {
                            tasks.push(Task::Enter(child));
                        }
                    });
                }
            }
            Task::Enter(node) => while starts.pop_if(|start| *start > indices[node as usize]).is_some() {},
            Task::Leave(node) => {
                if let Some(start) = starts.pop_if(|start| *start == indices[node as usize]) {
                    finish(&path[start as usize..])?;
                    path.drain(start as usize..).for_each(|member| indices[member as usize] = FINISHED);
                }
            }
        }
    }
    Some(())
}
