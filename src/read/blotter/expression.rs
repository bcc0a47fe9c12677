//! Arithmetic on a row's cells, such as `[Barrier (%)] * [Initial Level] / 100`.
//!
//! An [`Expression`] is parsed once into a tree. It knows its columns only by name and by their place in
//! [`Expression::columns`], and asks its caller for their numbers.

use winnow::ascii::{float, multispace0};
use winnow::combinator::{alt, delimited, opt, peek, preceded};
use winnow::error::{ContextError, ParserError};
use winnow::token::one_of;
use winnow::{Parser, Result};

/// These bound the depth of the tree, and so the stack that parses, evaluates and drops it.
const MOST_CHARACTERS: usize = 1000;
const MOST_NESTING: usize = 16;

#[derive(Clone, Debug)]
pub struct Expression {
    root: Node,
    /// The names in square brackets, in their order.
    pub columns: Vec<String>,
    /// The numbers that are written out.
    pub constants: Vec<f64>,
}

#[derive(Clone, Debug)]
enum Node {
    Number(f64),
    Column(usize),
    Operation(char, Box<[Node; 2]>),
}

impl Expression {
    /// The error goes on from "spot is '...', ".
    pub fn parse(text: &str) -> Result<Self, String> {
        if text.chars().count() > MOST_CHARACTERS {
            return Err(format!("but an expression has at most {MOST_CHARACTERS} characters"));
        }
        let mut grammar = Grammar::default();
        let parsed = (|input: &mut &str| grammar.sum(input)).parse(text).map_err(|error| error.offset());
        match parsed {
            Ok(root) => Ok(Self { root, columns: grammar.columns, constants: grammar.constants }),
            Err(_) if grammar.depth > MOST_NESTING => Err(format!("but brackets nest at most {MOST_NESTING} deep")),
            Err(offset) => Err(format!(
                "which cannot be read at character {}; write a column as [Its Name], with numbers, + - * / and ( )",
                text[..offset].chars().count() + 1
            )),
        }
    }

    /// Whether it is one column with no arithmetic, whose cells may then be words or dates.
    pub fn is_column(&self) -> bool {
        matches!(self.root, Node::Column(_))
    }

    /// `None` if any cell is empty. `cell` takes a place in `columns`.
    pub fn evaluate(&self, cell: &impl Fn(usize) -> Result<Option<f64>, String>) -> Result<Option<f64>, Failure> {
        self.root.evaluate(cell)
    }
}

#[derive(Debug, PartialEq)]
pub enum Failure {
    /// What the caller said of a cell.
    Cell(String),
    DivisionByZero,
    Overflow,
}

impl Node {
    fn evaluate(&self, cell: &impl Fn(usize) -> Result<Option<f64>, String>) -> Result<Option<f64>, Failure> {
        let (operator, [left, right]) = match self {
            Self::Number(value) => return Ok(Some(*value)),
            Self::Column(place) => return cell(*place).map_err(Failure::Cell),
            Self::Operation(operator, operands) => (*operator, &**operands),
        };
        let (Some(left), Some(right)) = (left.evaluate(cell)?, right.evaluate(cell)?) else { return Ok(None) };
        let value = match operator {
            '+' => left + right,
            '-' => left - right,
            '*' => left * right,
            _ if right == 0.0 => return Err(Failure::DivisionByZero),
            _ => left / right,
        };
        if value.is_finite() { Ok(Some(value)) } else { Err(Failure::Overflow) }
    }
}

/// The parser's state. Each method reads the rule of its name.
#[derive(Default)]
struct Grammar {
    columns: Vec<String>,
    constants: Vec<f64>,
    depth: usize,
}

impl Grammar {
    fn sum(&mut self, input: &mut &str) -> Result<Node> {
        self.chain(input, ['+', '-'], |grammar, input| grammar.chain(input, ['*', '/'], Self::factor))
    }

    /// Operands with `operators` between them, taken from the left.
    fn chain(
        &mut self,
        input: &mut &str,
        operators: [char; 2],
        operand: fn(&mut Self, &mut &str) -> Result<Node>,
    ) -> Result<Node> {
        let mut node = operand(self, input)?;
        while let Some(operator) = opt(one_of(operators)).parse_next(input)? {
            node = Node::Operation(operator, Box::new([node, operand(self, input)?]));
        }
        Ok(node)
    }

    fn factor(&mut self, input: &mut &str) -> Result<Node> {
        let sign = delimited(multispace0, opt(one_of(['+', '-'])), multispace0).parse_next(input)?;
        let node = if opt('(').parse_next(input)?.is_some() {
            self.depth += 1;
            if self.depth > MOST_NESTING {
                return Err(ContextError::from_input(input));
            }
            let node = self.sum(input)?;
            ')'.parse_next(input)?;
            self.depth -= 1;
            node
        } else {
            let number = preceded(peek(one_of(('0'..='9', '.'))), float).verify(|value: &f64| value.is_finite());
            match alt((column.map(Err), number.map(Ok))).parse_next(input)? {
                Ok(value) => {
                    self.constants.push(value);
                    Node::Number(value)
                }
                Err(name) => {
                    self.columns.push(name.to_owned());
                    Node::Column(self.columns.len() - 1)
                }
            }
        };
        multispace0.parse_next(input)?;
        Ok(if sign == Some('-') { Node::Operation('-', Box::new([Node::Number(0.0), node])) } else { node })
    }
}

/// A name may hold square brackets of its own if they pair up, as in `[Maturity [days]]`.
fn column<'a>(input: &mut &'a str) -> Result<&'a str> {
    let (rest, mut open) = ('['.parse_next(input).map(|_| *input)?, 1);
    let is_end = |&(_, character): &(usize, char)| {
        open += i32::from(character == '[') - i32::from(character == ']');
        open == 0
    };
    let (end, _) = rest.char_indices().find(is_end).ok_or_else(|| ContextError::from_input(input))?;
    *input = &rest[end + 1..];
    Ok(&rest[..end])
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// A column's name is its number, and an empty name is an empty cell.
    fn value(text: &str) -> Result<Option<f64>, Failure> {
        let expression = Expression::parse(text).unwrap();
        expression.evaluate(&|place| Ok(expression.columns[place].parse().ok()))
    }

    #[test]
    fn operators_bind_as_in_arithmetic() {
        for (text, expected) in [("[8] - [2] - 1", 5.0), ("8/2/2", 2.0), (" 1+2 * -( [3]+.5e1 ) ", -15.0)] {
            assert_eq!(value(text), Ok(Some(expected)), "{text}");
        }
        assert_eq!([value("[] / 0"), value("1 + 2 * []")], [Ok(None), Ok(None)]);
        assert_eq!(
            [value("1 / (2 - [2])"), value("1e300 * 1e300")],
            [Err(Failure::DivisionByZero), Err(Failure::Overflow)]
        );
        assert_eq!(Expression::parse("[T [days]] / [a+b (%)]").unwrap().columns, ["T [days]", "a+b (%)"]);
    }

    #[test]
    fn what_is_no_expression_or_too_large_is_refused() {
        for text in ["", "Kurs", "[a", "[a] [b]", "1 +", "(1", "1,5", "5%", "nan", "inf", "1e999", "2 ** 3", "--1"] {
            assert!(Expression::parse(text).is_err(), "{text}");
        }
        let nested = |depth| Expression::parse(&format!("{}1{}", "(".repeat(depth), ")".repeat(depth)));
        assert!(nested(MOST_NESTING).is_ok() && nested(MOST_NESTING + 1).unwrap_err().contains("16 deep"));
        assert_eq!(value(&format!("{}10", "1+".repeat(499))), Ok(Some(509.0)));
        assert!(Expression::parse(&"1".repeat(1001)).unwrap_err().contains("1000 characters"));
    }

    /// Text with all its brackets, and its value.
    fn arithmetic() -> impl Strategy<Value = (String, f64)> {
        let leaf = (1..99_u8, any::<bool>()).prop_map(|(value, is_cell)| {
            (if is_cell { format!("[{value}]") } else { value.to_string() }, value.into())
        });
        leaf.prop_recursive(5, 32, 2, |inner| {
            (inner.clone(), 0..3_usize, inner).prop_map(|((left, a), operator, (right, b))| {
                (format!("({left} {}{right})", ['+', '-', '*'][operator]), [a + b, a - b, a * b][operator])
            })
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(19), ..ProptestConfig::default() })]

        #[test]
        fn any_text_is_refused_or_has_a_finite_value(text in r"(\[[0-9é\[\]]{0,2}\]|[0-9]|[-+*/]|[(). e\[\]σ]|1e308){0,9}") {
            if Expression::parse(&text).is_ok() {
                prop_assert!(value(&text).ok().flatten().is_none_or(f64::is_finite));
            }
        }

        #[test]
        fn arithmetic_comes_back((text, expected) in arithmetic()) {
            prop_assert_eq!(value(&text), Ok(Some(expected)));
        }
    }
}
