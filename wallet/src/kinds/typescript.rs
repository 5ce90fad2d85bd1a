//! The table as the npm package's types. A test keeps `widget/web/drafts.ts` equal to this.

use super::{CHANGES, Field, Fill, SHAPES, Shape, Type};

const START: &str = r#"// Written from wallet/src/kinds/table.rs by `POTLIGHT_WRITE_TYPES=1 cargo test --test kinds`.

/** A number must be a safe integer. Amounts are in mT. */
export type Whole = bigint | number;
/** A fraction of 1. It is read exactly as it prints, and refused if that is finer than a millionth. */
export type Fraction = string | number;
/** One for each outcome: fractions that add up to 1, or parts per million that add up to a million. */
export type Probabilities = { probs: readonly Fraction[]; ppm?: never } | { ppm: readonly Whole[]; probs?: never };
"#;

fn union<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    Vec::from_iter(words.into_iter().map(|word| format!("\"{word}\""))).join(" | ")
}

fn member(field: &Field) -> String {
    let holds = match field.holds {
        Type::Trust | Type::Height | Type::Number | Type::Time => "Whole".into(),
        Type::Winner => "string | number".into(),
        Type::Chance => "Fraction".into(),
        Type::Word(words) => union(words.iter().copied()),
        Type::Change => union(CHANGES.map(|(name, _)| name)),
        holds if holds.is_list() => "readonly string[]".into(),
        _ => "string".into(),
    };
    let optional = if field.fill == Fill::Required { "" } else { "?" };
    format!("  /** {} */\n  {}{optional}: {holds};\n", field.help(), field.name())
}

fn type_name(shape: &Shape) -> String {
    format!("{}{}Draft", shape.name()[..1].to_uppercase(), &shape.name()[1..])
}

/// The source of `drafts.ts`.
pub fn typescript() -> String {
    let declaration = |shape: &Shape| {
        let members: String = shape.flags().filter(|field| field.holds != Type::Probs).map(member).collect();
        let more =
            if shape.flags().any(|field| field.holds == Type::Probs) { " & Probabilities" } else { "" };
        format!(
            "\n/** {}. */\nexport type {} = {{\n  kind: \"{}\";\n{members}}}{more};\n",
            shape.about,
            type_name(shape),
            shape.name()
        )
    };
    let all: String = SHAPES.iter().map(|shape| format!("\n  | {}", type_name(shape))).collect();
    format!("{START}{}\nexport type Draft ={all};\n", String::from_iter(SHAPES.iter().map(declaration)))
}
