//! Adds character classes to the network, for `unfold`.
//!
//! A class becomes *holes*. A hole stands for one byte out of a set of equally likely ones, and the engine fills it in
//! later, so that the class does not multiply the number of expansions. `[a-z]` is one hole. `[à-ÿ]` takes two bytes in
//! UTF-8, and becomes the byte `C3` and a hole for `A0` to `BF`.

use std::collections::BTreeSet;

use super::network::{Network, Node, NodeId};
use crate::plan::{Method, Op, OpId, Plan};

/// The bytes that `op` picks from, if it is a table of equally likely single bytes without tree nodes. They must all
/// differ, so that the output shows which entry was picked.
pub fn of_table(plan: &Plan, op: OpId) -> Option<Vec<u8>> {
    let Op::Table(table) = plan[op] else { return None };
    let table = &plan[table];
    let is_class =
        table.same_length == Some(1) && table.odds.method == Method::Uniform && table.odds.count <= 256;
    let bytes: Vec<_> = is_class.then(|| table.spellings().map(|only| only[0]).collect())?;
    let are_distinct = BTreeSet::from_iter(&bytes).len() == bytes.len();
    (are_distinct && table.nodes.iter().all(Vec::is_empty)).then_some(bytes)
}

/// Adds a node that writes one of `bytes` and goes on to `next`. A single byte needs no hole. If no more classes fit,
/// the node is a fork with a branch for each byte.
pub fn hole(network: &mut Network, bytes: &[u8], next: NodeId) -> NodeId {
    let number = network.classes.iter().position(|class| class == bytes).unwrap_or(network.classes.len());
    if bytes.len() == 1 || number > u8::MAX.into() {
        let branch = |&byte: &u8| (1.0 / bytes.len() as f64, network.add_text(&[byte], next));
        let branches = bytes.iter().map(branch).collect();
        return network.add(Node::Fork(branches));
    } else if number == network.classes.len() {
        network.classes.push(bytes.to_vec());
    }
    network.add(Node::Hole(number as u8, next))
}

/// Adds nodes that write one character of the inclusive `ranges` and go on to `next`. All the characters must have the
/// same length in UTF-8.
pub fn character(network: &mut Network, ranges: &[(u32, u32)], next: NodeId) -> NodeId {
    if ranges[0].0 < 0x80 {
        let bytes: Vec<_> = ranges.iter().flat_map(|&(low, high)| low as u8..=high as u8).collect();
        return hole(network, &bytes, next);
    }
    let total: u32 = ranges.iter().map(|(low, high)| high - low + 1).sum();
    let mut branches = Vec::new();
    for (low, high) in ranges.iter().flat_map(|&(low, high)| blocks(low, high)) {
        let [first, last] = [low, high].map(|code| char::from_u32(code).unwrap_or_default().to_string());
        let node = (first.bytes().zip(last.bytes()))
            .rfold(next, |next, (low, high)| hole(network, &(low..=high).collect::<Vec<_>>(), next));
        branches.push((f64::from(high - low + 1) / f64::from(total), node));
    }
    network.add(Node::Fork(branches))
}

/// Cuts a range of characters into blocks, in each of which every byte of the UTF-8 encoding varies over a range of its
/// own, whatever the other bytes are.
fn blocks(low: u32, high: u32) -> Vec<(u32, u32)> {
    // Each `tail` masks the bits that the last one, two or three bytes encode, at six bits a byte. If the ends differ
    // above those bits, the bits must be all 0 in `low` and all 1 in `high`. Otherwise the incomplete part at that end
    // is cut off.
    let cut = [0x3F, 0xFFF, 0x3_FFFF].into_iter().filter(|tail| low | tail < high).find_map(|tail| {
        let after_first = (low & tail != 0).then_some((low | tail) + 1);
        after_first.or((high & tail != tail).then_some(high & !tail))
    });
    cut.map_or_else(|| vec![(low, high)], |cut| [blocks(low, cut - 1), blocks(cut, high)].concat())
}
