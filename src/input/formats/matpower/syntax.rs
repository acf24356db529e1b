//! The part of MATLAB that case files are written in: assignments of literals to the fields of one
//! struct. Anything else is code, which may change the data, and is refused.

use crate::error::Problem;

pub(super) struct Field<'a> {
    pub name: &'a str,
    pub line: usize,
    /// A scalar is a matrix of one cell. Strings and cell arrays have no rows.
    pub rows: Vec<MatrixRow>,
    /// From a `%column_names%` comment before the field, as PowerModels writes it.
    pub column_names: Vec<&'a str>,
    pub text: Option<&'a str>,
}

pub(super) struct MatrixRow {
    pub line: usize,
    pub values: Vec<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Token<'a> {
    /// A run of characters up to a space or symbol: a name, a number, or a piece of an expression.
    Word(&'a str),
    Text(&'a str),
    Symbol(u8),
    End,
}

pub(super) fn parse<'a>(source: &'a str, text: &'a str) -> Result<Vec<Field<'a>>, Problem> {
    let mut parser = Parser {
        source,
        text,
        rest: text,
        line: 1,
        token_line: 1,
        column_names: Vec::new(),
    };
    let mut fields = Vec::new();
    let mut variable = "mpc";
    loop {
        match parser.next() {
            Token::End | Token::Word("return") => return Ok(fields),
            Token::Symbol(b'\n' | b';' | b',') | Token::Word("end" | "endfunction") => {}
            Token::Word("function") => variable = parser.function_output()?,
            Token::Word(word) => match word
                .strip_prefix(variable)
                .and_then(|rest| rest.strip_prefix('.'))
            {
                Some(name) => fields.push(parser.field(name)?),
                None => return Err(parser.code("this line")),
            },
            _ => return Err(parser.code("this line")),
        }
    }
}

struct Parser<'a> {
    source: &'a str,
    text: &'a str,
    rest: &'a str,
    line: usize,
    /// The line of the last token.
    token_line: usize,
    column_names: Vec<&'a str>,
}

impl<'a> Parser<'a> {
    fn problem(&self, message: String) -> Problem {
        let written = self
            .text
            .lines()
            .nth(self.token_line - 1)
            .unwrap_or_default();
        Problem::new(self.source, message)
            .line(self.token_line)
            .value(written.trim().replace('\t', " "))
    }

    fn code(&self, what: &str) -> Problem {
        self.problem(format!(
            "{what} is code, which cannot be run here; expected plain numbers, as \
             MATPOWER's savecase writes them"
        ))
    }

    /// The name of the struct, from a line such as `function mpc = case9`.
    fn function_output(&mut self) -> Result<&'a str, Problem> {
        let outputs: Vec<Token> = std::iter::repeat_with(|| self.next())
            .take_while(|token| !matches!(token, Token::Symbol(b'=' | b'\n') | Token::End))
            .filter(|token| matches!(token, Token::Word(_)))
            .collect();
        let [Token::Word(variable)] = outputs[..] else {
            return Err(self.problem(
                "expected MATPOWER case format 2, whose function returns one struct".to_owned(),
            ));
        };
        while !matches!(self.next(), Token::Symbol(b'\n' | b';') | Token::End) {}
        Ok(variable)
    }

    fn field(&mut self, name: &'a str) -> Result<Field<'a>, Problem> {
        let column_names = std::mem::take(&mut self.column_names);
        let mut field = Field {
            name,
            line: self.token_line,
            rows: Vec::new(),
            column_names,
            text: None,
        };
        let what = format!("mpc.{name}");
        if self.next() != Token::Symbol(b'=') {
            return Err(self.code(&what));
        }
        match self.next() {
            Token::Symbol(b'[') => field.rows = self.matrix(&what)?,
            Token::Symbol(b'{') => self.skip_cell_array(&what)?,
            Token::Text(text) => field.text = Some(text),
            Token::Word(word) => {
                let value = number(word).ok_or_else(|| self.code(&what))?;
                field.rows.push(MatrixRow {
                    line: field.line,
                    values: vec![value],
                });
            }
            _ => return Err(self.code(&what)),
        }
        match self.next() {
            Token::Symbol(b';' | b',' | b'\n') | Token::End => Ok(field),
            _ => Err(self.code(&what)),
        }
    }

    fn matrix(&mut self, what: &str) -> Result<Vec<MatrixRow>, Problem> {
        let opened = self.token_line;
        let mut rows = Vec::new();
        let mut row = MatrixRow {
            line: opened,
            values: Vec::new(),
        };
        loop {
            match self.next() {
                Token::Word(word) => {
                    if row.values.is_empty() {
                        row.line = self.token_line;
                    }
                    let value =
                        number(word).ok_or_else(|| self.code(&format!("\"{word}\" in {what}")))?;
                    row.values.push(value);
                }
                Token::Symbol(b',') => {}
                Token::Symbol(end @ (b';' | b'\n' | b']')) => {
                    if !row.values.is_empty() {
                        let next = MatrixRow {
                            line: 0,
                            values: Vec::with_capacity(row.values.len()),
                        };
                        rows.push(std::mem::replace(&mut row, next));
                    }
                    if end == b']' {
                        return Ok(rows);
                    }
                }
                Token::End => return Err(self.unclosed(what, opened, ']')),
                _ => return Err(self.code(what)),
            }
        }
    }

    fn skip_cell_array(&mut self, what: &str) -> Result<(), Problem> {
        let opened = self.token_line;
        let mut depth = 1;
        while depth > 0 {
            match self.next() {
                Token::Symbol(b'{') => depth += 1,
                Token::Symbol(b'}') => depth -= 1,
                Token::End => return Err(self.unclosed(what, opened, '}')),
                _ => {}
            }
        }
        Ok(())
    }

    fn unclosed(&self, what: &str, line: usize, bracket: char) -> Problem {
        Problem::new(
            self.source,
            format!("the file ends inside {what}; expected a closing {bracket}"),
        )
        .line(line)
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length.min(self.rest.len()));
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count();
        self.rest = rest;
        taken
    }

    /// Up to the end of the line, which stays.
    fn take_line(&mut self) -> &'a str {
        self.take(self.rest.find('\n').unwrap_or(self.rest.len()))
    }

    fn next(&mut self) -> Token<'a> {
        loop {
            self.rest = self
                .rest
                .trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
            self.token_line = self.line;
            let Some(first) = self.rest.bytes().next() else {
                return Token::End;
            };
            match first {
                b'%' | b'#' => self.skip_comment(),
                b'.' if self.rest.starts_with("...") => {
                    self.take_line();
                    self.take(1);
                }
                b'\'' | b'"' => return self.string(first),
                _ if is_symbol(first.into()) => {
                    self.take(1);
                    return Token::Symbol(first);
                }
                _ => {
                    let end = self
                        .rest
                        .find(|c: char| c.is_whitespace() || is_symbol(c) || "%#'\"".contains(c));
                    let word = &self.rest[..end.unwrap_or(self.rest.len())];
                    let continuation = word.strip_suffix("...").map(str::len);
                    return Token::Word(self.take(continuation.unwrap_or(word.len())));
                }
            }
        }
    }

    fn skip_comment(&mut self) {
        let before = self.text[..self.text.len() - self.rest.len()]
            .rsplit('\n')
            .next()
            .unwrap_or_default();
        let comment = self.take_line().trim();
        if let Some(names) = comment.strip_prefix("%column_names%") {
            self.column_names = names.split_whitespace().collect();
        }
        // A block comment's brackets stand alone on their lines, and nest.
        let mut depth = usize::from(comment == "%{" && before.trim().is_empty());
        while depth > 0 && !self.take(1).is_empty() {
            match self.take_line().trim() {
                "%{" => depth += 1,
                "%}" => depth -= 1,
                _ => {}
            }
        }
    }

    /// A doubled quote reads as two strings in a row, which only matters outside cell arrays.
    fn string(&mut self, quote: u8) -> Token<'a> {
        self.take(1);
        let end = self
            .rest
            .bytes()
            .position(|byte| byte == quote || byte == b'\n');
        match end.filter(|&end| self.rest.as_bytes()[end] == quote) {
            Some(end) => Token::Text(&self.take(end + 1)[..end]),
            None => Token::Symbol(quote),
        }
    }
}

fn is_symbol(character: char) -> bool {
    matches!(character, '\n' | ';' | ',' | '=' | '[' | ']' | '{' | '}')
}

/// MATLAB accepts Fortran's `d` for the exponent.
fn number(word: &str) -> Option<f64> {
    word.parse()
        .ok()
        .or_else(|| word.replace(['d', 'D'], "e").parse().ok())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::testing::assert_refused;

    #[test]
    fn a_matrix_may_have_comments_commas_and_continued_lines() {
        let text = "function grid = case2\n\
                    %{\n\
                    grid.hidden = 1;\n\
                    %}\n\
                    grid.bus = [1, 2 ... and on\n\
                    3; % a comment\n\
                    -4 1d2 Inf];";
        let fields = parse("case2.m", text).unwrap();
        let [bus] = &fields[..] else {
            panic!("expected one field");
        };
        assert_eq!(bus.name, "bus");
        assert_eq!(bus.rows[0].values, [1.0, 2.0, 3.0]);
        assert_eq!(bus.rows[1].values, [-4.0, 100.0, f64::INFINITY]);
        assert_eq!([bus.rows[0].line, bus.rows[1].line], [5, 7]);
    }

    #[test]
    fn strings_and_cell_arrays_have_no_rows() {
        let fields = parse(
            "case.m",
            "mpc.version = '2';\nmpc.bus_name = {'a}%'; {'b'}};",
        )
        .unwrap();
        assert_eq!(fields[0].text, Some("2"));
        assert!(fields.iter().all(|field| field.rows.is_empty()));
    }

    #[test]
    fn code_is_refused() {
        for text in [
            "x = 1;",
            "mpc.baseMVA = 50 * 2;",
            "mpc.bus = [1/3];",
            "mpc.bus = [1 - 2];",
            "mpc.bus = [1 2]';",
        ] {
            assert_refused(parse("case.m", text), "is code");
        }
        assert_refused(
            parse("case.m", "\nmpc.bus = [1\n2"),
            "line 2: the file ends inside",
        );
    }
}
