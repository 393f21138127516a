//! The column `end` is also a keyword of SQL. Users should not have to quote it.

use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::keywords::Keyword;
use datafusion::sql::sqlparser::tokenizer::{Token, Tokenizer};

/// Quotes `end` after a comma, where it cannot close a `CASE` but the parser would take it for the keyword.
pub(super) fn quote_end(sql: &str) -> String {
    let Ok(mut tokens) = Tokenizer::new(&GenericDialect {}, sql).with_unescape(false).tokenize() else {
        return sql.to_owned();
    };
    let (mut follows_comma, mut is_changed) = (false, false);
    for token in tokens.iter_mut().filter(|token| !matches!(token, Token::Whitespace(_))) {
        if let Token::Word(word) = token
            && follows_comma
            && word.keyword == Keyword::END
        {
            (word.quote_style, is_changed) = (Some('"'), true);
        }
        follows_comma = *token == Token::Comma;
    }
    if is_changed { tokens.iter().map(Token::to_string).collect() } else { sql.to_owned() }
}
