byId("board").hidden = false;
pick(articles.findIndex((article) => !article.hidden));
