//! The graph of what a Nodalync manifest derives from.

use leptos::prelude::*;
use potlight_interop::check::Node;
use potlight_wallet::format;

use crate::ui::{Fold, Paragraphs};

/// The size of a box in the graph, and of the cell that it stands in.
const BOX: (usize, usize) = (170, 40);
const CELL: (usize, usize) = (230, 52);

/// The top left corner of a box.
type Corner = (usize, usize);

#[component]
pub fn Provenance(
    /// The manifest, and then its sources.
    graph: Vec<Node>,
    /// The same in words.
    derivations: String,
) -> impl IntoView {
    let at = &positions(&graph);
    let placed = || graph.iter().zip(at);
    let edges = String::from_iter(
        placed().flat_map(|(node, from)| node.sources.iter().map(|source| curve(*from, at[*source]))),
    );
    let boxes = Vec::from_iter(placed().map(|(node, corner)| node_box(node, *corner)));
    let (width, height) = at
        .iter()
        .fold((0, 0), |(width, height), (x, y)| (width.max(x + BOX.0 + 1), height.max(y + BOX.1 + 1)));
    let description = "A graph of its sources, which stand to the right. The same follows in words.";
    view! {
        <h3>"Provenance"</h3>
        <div class="graph" tabindex="0" role="img" aria-label=description>
            <svg width=width height=height>
                <path d=edges />
                {boxes}
            </svg>
        </div>
        <Fold label="The graph in words">
            <Paragraphs text=derivations />
        </Fold>
    }
}

/// Where each box is: deeper derivations stand further left, and the manifest itself leftmost.
fn positions(graph: &[Node]) -> Vec<Corner> {
    let mut depths: Vec<_> = graph[1..].iter().map(|node| std::cmp::Reverse(node.depth)).collect();
    depths.sort_unstable();
    depths.dedup();
    let column = |(index, node): (usize, &Node)| {
        if index == 0 { 0 } else { 1 + depths.partition_point(|depth| depth.0 > node.depth) }
    };
    let columns: Vec<usize> = graph.iter().enumerate().map(column).collect();
    // Every other column starts a cell lower, which leaves a lane for the lines that skip it.
    let row = |index: usize| columns[..index].iter().filter(|other| **other == columns[index]).count();
    (0..graph.len())
        .map(|index| (1 + columns[index] * CELL.0, 1 + row(index) * CELL.1 + columns[index] % 2 * CELL.1))
        .collect()
}

fn curve((x, y): Corner, (to_x, to_y): Corner) -> String {
    let (x, y, to_y, bend) = (x + BOX.0, y + BOX.1 / 2, to_y + BOX.1 / 2, to_x.saturating_sub(30));
    format!("M{x} {y}H{}C{bend} {y} {bend} {to_y} {to_x} {to_y}", to_x.saturating_sub(60).max(x))
}

fn node_box(node: &Node, (x, y): Corner) -> impl IntoView + use<> {
    let title = format::visible(node.title.as_deref().unwrap_or("not given"));
    let cut = title.chars().take(22).chain((title.chars().count() > 22).then_some('…')).collect::<String>();
    view! {
        <g transform=format!("translate({x} {y})") class:absent=node.title.is_none()>
            <rect width=BOX.0 height=BOX.1 rx="8" />
            <text x="8" y="16">
                {cut}
            </text>
            <text x="8" y="32">
                {node.hash.short()}
            </text>
        </g>
    }
}
